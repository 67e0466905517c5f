"""Seeded queries from the compiler's subset, and small awkward graphs to run them on."""

import random
from dataclasses import replace

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.links import LinksBuilder, TableBuilder
from emulator.models.arrays import pack
from emulator.models.network import Network

NUMBERS = [None, 0, 1, 2, 3, -2, 7, 0.5, 2.5, -1.25]
MIXED = [None, 1, 2.5, 4, "a", "B", "", True, False]
WORDS = [None, "ann", "Ann", " bo ", "a,b", "b,c,a", "é", "\U0001f600"]
ROUNDINGS = ["abs", "sign", "ceil", "floor", "round", "toInteger", "toFloat"]
TAGS = [None, [], ["a"], ["a", "b"], ["b", "c", "c"]]


def awkward_graph(seed, users=9):
    """It has nulls, mixed types, mutual follows, an isolated user, repeated links and loops."""
    rng = random.Random(seed)
    pairs = [(a, b) for a in range(1, users) for b in range(1, users) if a != b]
    follows = sorted(rng.sample(pairs, len(pairs) // 3))
    ids = [f"u{number}" for number in rng.sample(range(20), users)]
    columns = {"n": NUMBERS, "whole": NUMBERS[:7], "mixed": MIXED, "word": WORDS, "tags": TAGS}
    properties = {name: rng.choices(values, k=users) for name, values in columns.items()}
    links = LinksBuilder()
    clubs = [
        links.add_thing(n, ["Club"], {"n": rng.choice(NUMBERS), "word": rng.choice(WORDS)})
        for n in range(3)
    ]
    for name, ends in (("IN", clubs), ("KNOWS", range(1, users))):
        links.add_type(name)
        for _ in range(users):
            links.add_link(name, rng.randrange(1, users), rng.choice(ends), _weight(rng))
    described = TableBuilder()
    for pair in follows:
        described.add(*pair, _weight(rng))
    membership = np.array(rng.choices([-1, 0, 0, 1, 1], k=users))
    network = Network(("red", "blue"), membership, pack(*np.array(follows).T))
    graph = LabelledGraph(ids, network, properties)
    return replace(graph, links=links.links(ids, described.table()))


def _weight(rng):
    weight = rng.choice(NUMBERS)
    return {} if weight is None else {"w": weight}


class QueryMaker:
    """Writes one query, and keeps track of the variables that it may use at each point."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.count = 0
        self.kinds = {"user": "user"}

    def either(self, *choices):
        """Pick one of some texts, or of some functions that write one."""
        chosen = self.rng.choice(choices)
        return chosen() if callable(chosen) else chosen

    def maybe(self, text, chance=0.5):
        return self.either(text) if self.rng.random() < chance else ""

    def named(self, *kinds):
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def new(self, kind):
        self.count += 1
        self.kinds[f"v{self.count}"] = kind
        return f"v{self.count}"

    def user(self):
        return self.rng.choice(self.named("user"))

    def node(self):
        return self.rng.choice(self.named("user", "club"))

    def apart(self, write):
        """Write something whose variables are its own."""
        before = dict(self.kinds)
        text = write()
        self.kinds = before
        return text

    def hop(self, may_name):
        types = self.either("FOLLOWS", "FOLLOWS", "FOLLOWS", "KNOWS", "FOLLOWS|KNOWS")
        length = self.maybe(lambda: self.either("*2", "*1..2", "*0..2", "*..2", "*2..3"), 0.12)
        name = self.new("link") if may_name and not length and self.rng.random() < 0.3 else ""
        return self.either("-[{}]->", "-[{}]->", "<-[{}]-", "-[{}]-").format(
            f"{name}:{types}{length}"
        )

    def path(self, may_name=True):
        start = self.user()
        known = self.user()
        if self.rng.random() < 0.15:
            club = self.new("club") if may_name else ""
            middle = f"-[:IN]->({club}{self.maybe(':Club')})<-[:IN]-"
        elif self.rng.random() < 0.5:
            between = self.maybe(lambda: self.new("user")) if may_name else ""
            middle = (
                f"{self.hop(may_name)}({between}{self.maybe(':User', 0.2)}){self.hop(may_name)}"
            )
        else:
            middle = self.hop(may_name)
        is_closed = self.rng.random() < (0.25 if may_name else 0.7)
        end = known if is_closed else self.new("user") if may_name else ""
        return f"({start}){middle}({end}{self.maybe(' {whole: 1}', 0.03)})"

    def leaf(self):
        choices = [lambda: self.either("1", "2", "3", "0.5", "-1", "$two", "$half", "$size")]
        choices += [lambda: f"{self.node()}.{self.either('n', 'whole', 'index')}"] * 2
        choices += [lambda: f"$follower_counts[{self.user()}.index]"]
        choices += [lambda name=name: f"{name}.w" for name in self.named("link")]
        choices += [*self.named("number")] * 3
        choices += [f"size({name})" for name in self.named("users", "numbers")]
        return self.either(*choices)

    def number(self, depth=2):
        if not depth or self.rng.random() < 0.3:
            return self.leaf()

        def inner():
            return self.number(depth - 1)

        return self.either(
            lambda: f"({inner()} {self.either('+', '-', '*', '+')} {inner()})",
            lambda: f"({inner()} {self.either('/', '%')} {self.either('2', '-4', '0.5', '$two')})",
            lambda: f"{self.either(*ROUNDINGS)}({inner()})",
            lambda: f"round({inner()} / 8.0, {self.either('1', '2')}) * 100",
            lambda: f"round({self.either('sqrt', 'log', 'log10', 'exp')}(1 + abs({self.leaf()})))",
            lambda: f"(-{self.either('1', '3')}^2 + {self.leaf()})",
            lambda: f"coalesce({inner()}, {inner()})",
            lambda: (
                f"CASE WHEN {self.test(depth - 1)} THEN {inner()}{self.maybe(' ELSE 1', 0.8)} END"
            ),
            lambda: f"CASE {self.user()}.group WHEN {self.user()}.group THEN {inner()} ELSE 2 END",
            lambda: self.counted(depth - 1),
            lambda: self.counted(depth - 1),
            lambda: f"size([s IN {self.texts()} WHERE s IN {self.texts()}])",
            lambda: f"size({self.text()})",
        )

    def counted(self, depth):
        """Write a number of matches, in any of the ways that Cypher has."""
        return self.apart(
            lambda: self.either(
                lambda: f"COUNT {{ {self.path()}{self.where(depth)} }}",
                lambda: f"size([{self.path()}{self.where(depth)} | 1])",
                lambda: f"COUNT {{ {self.subquery(depth)} }}",
                lambda: f"size(COLLECT {{ {self.subquery(depth)} }})",
            )
        )

    def subquery(self, depth):
        """Write what stands between the braces of EXISTS, COUNT or COLLECT."""
        match = f"{self.maybe('OPTIONAL ', 0.2)}MATCH {self.path()}{self.where(depth)}"
        value = "count(*)" if self.rng.random() < 0.1 else self.either(self.node, self.leaf)
        name = self.new("other")
        return f"{match} WITH {self.maybe('DISTINCT ')}{value} AS {name} RETURN {name}"

    def text(self):
        word = f"{self.node()}.word"
        return self.either(word, f"toLower({word})", f"trim({word})", f"{self.user()}.id", "'ann'")

    def texts(self):
        return self.either(f"{self.user()}.tags", f"split({self.user()}.word, ',')", "['a', null]")

    def anything(self, depth):
        return self.either(lambda: self.number(depth), self.text, f"{self.user()}.mixed")

    def test(self, depth=2):
        def comparison():
            return self.either("=", "<>", "<", "<=", ">", ">=")

        simple = [
            lambda: f"{self.node()} {self.either('<>', '<>', '=')} {self.node()}",
            lambda: f"{self.user()}.group {self.either('=', '<>')} {self.user()}.group",
            lambda: f"{self.anything(depth)} {comparison()} {self.anything(0)}",
            lambda: f"{self.number(depth)} {comparison()} {self.number(0)}",
            lambda: f"0 <= {self.number(0)} < 3",
            lambda: f"{self.anything(0)} IS {self.maybe('NOT ', 0.7)}NULL",
            lambda: f"{self.node()}.word {self.either('STARTS WITH', 'CONTAINS', 'ENDS WITH')} 'a'",
            lambda: f"{self.user()}.mixed IN [1, 'a', 2.5{self.maybe(', null')}]",
            lambda: f"{self.either('any', 'all', 'none')}(s IN {self.texts()} WHERE s > 'a')",
            lambda: f"{self.maybe('NOT ', 0.7)}{self.path(may_name=False)}",
            lambda: f"{self.node()}:{self.either('User', 'Club')}",
            *(f"NOT {self.user()} IN {name}" for name in self.named("users") * 3),
        ]
        if not depth or self.rng.random() < 0.5:
            return self.either(*simple)
        return self.either(
            lambda: f"{self.counted(depth - 1)} {comparison()} {self.either('0', '1', '2')}",
            lambda: self.apart(lambda: f"EXISTS {{ {self.subquery(depth - 1)} }}"),
            lambda: f"NOT ({self.test(depth - 1)})",
            lambda: (
                f"({self.test(0)} {self.either('AND', 'OR', 'OR', 'XOR')} {self.test(depth - 1)})"
            ),
            lambda: self.apart(lambda: f"EXISTS {{ MATCH {self.path()}{self.where(depth - 1)} }}"),
        )

    def where(self, depth=1, chance=0.3):
        return self.maybe(lambda: f" WHERE {self.test(depth)}", chance)

    def match(self, may_be_optional=True):
        if self.rng.random() < 0.1:
            return f"MATCH ({self.new('user')}:User {{run: $run}}){self.where()}"
        paths = self.path() + self.maybe(lambda: f", {self.path()}", 0.1)
        return f"{self.maybe('OPTIONAL ', 0.5 * may_be_optional)}MATCH {paths}{self.where()}"

    def aggregate(self):
        """Return an aggregate, and the kind of its value. Sums are of what floats add exactly."""
        distinct = self.maybe("DISTINCT ", 0.4)
        return self.either(
            ("count(*)", "number"),
            (f"count({distinct}{self.node()})", "number"),
            (f"count({distinct}{self.user()}.id)", "number"),
            (f"count({distinct}{self.anything(0)})", "number"),
            (f"sum({distinct}{self.leaf()})", "number"),
            (f"{self.either('min', 'max')}({self.leaf()})", "number"),
            (f"{self.either('min', 'max')}({self.user()}.mixed)", "other"),
            (f"collect({distinct}{self.user()})", "users"),
            (f"collect({distinct}{self.leaf()})", "numbers"),
        )

    def paging(self):
        def key():
            return self.either(lambda: self.anything(1), *self.named("other")) + self.maybe(" DESC")

        order = self.maybe(lambda: f" ORDER BY {key()}{self.maybe(lambda: ', ' + key())}", 0.85)
        return f"{order}{self.maybe(' SKIP 1', 0.2)} LIMIT {self.either('1', '3', '$two', '20')}"

    def projection(self):
        kept = {n: k for n, k in self.kinds.items() if n == "user" or self.rng.random() < 0.7}
        is_grouped = self.rng.random() < 0.6
        if is_grouped:
            kept = {n: k for n, k in kept.items() if k not in ("users", "numbers")}
        added = [(self.number(1), "number") for _ in range(self.rng.choice([0, 0, 1]))]
        if is_grouped:
            added += [self.aggregate() for _ in range(self.rng.choice([0, 1, 1, 2]))]
        self.kinds = kept
        items = [*kept, *(f"{text} AS {self.new(kind)}" for text, kind in added)]
        distinct = self.maybe("DISTINCT ", 0.5 * is_grouped)
        return f"WITH {distinct}{', '.join(items)}{self.maybe(self.paging, 0.2)}{self.where()}"

    def unwind(self):
        kinds = {"users": "user", "numbers": "number"}
        name = self.rng.choice([*self.named(*kinds), "[1, 2, null]"])
        return f"UNWIND {name} AS {self.new(kinds.get(self.kinds.get(name), 'number'))}"

    def call(self):
        before = dict(self.kinds)
        imports = self.named("user")
        self.kinds = dict.fromkeys(imports, "user")
        inside = self.match(may_be_optional=False)
        text, kind = self.either(self.aggregate, (self.user(), "user"))
        self.kinds = before
        call = f"{self.maybe('OPTIONAL ', 0.3)}CALL ({', '.join(imports)})"
        return f"{call} {{ {inside} RETURN {text} AS {self.new(kind)} }}"

    def clauses(self):
        steps = [self.match, self.projection, self.projection, self.unwind, self.call]
        first = self.match(may_be_optional=False)
        clauses = [first, *(self.either(*steps) for _ in range(self.rng.choice([0, 1, 1, 2, 3])))]
        while len(self.named("user")) < 2:
            clauses.append(self.match())
        return "\n".join(clauses), self.rng.choice(self.named("user")[1:])

    def branch(self):
        clauses, candidate = self.clauses()
        score = self.either("1", "count(*)", lambda: f"20 + coalesce({self.number()}, 0)")
        self.kinds = {"user": "user", "candidate": "user", "score": "number"}
        ending = f"RETURN {self.maybe('DISTINCT ', 0.2)}{candidate} AS candidate, {score} AS score"
        return f"{clauses}\n{ending}{self.maybe(self.paging, 0.3)}"

    def in_the_usual_form(self):
        if self.rng.random() < 0.1:
            return f"{self.apart(self.branch)}\nUNION{self.maybe(' ALL')}\n{self.branch()}"
        return self.branch()

    def as_an_app_would(self):
        self.kinds = {"user": "user"}
        clauses, candidate = self.clauses()
        column = self.either(self.aggregate, (self.number(1), "number"))
        self.kinds = {"user": "user", "n": column[1]}
        order = " ORDER BY size(n)" if column[1] in ("users", "numbers") else " ORDER BY n"
        ending = f"RETURN {candidate}.id AS id, {column[0]} AS n{order}{self.maybe(' DESC')}"
        start = "// user: user\n// candidate: id\nMATCH (user:User {id: $id})"
        text = f"{start}\n{clauses}\n{ending}{self.maybe(' LIMIT 4')}".replace(" {run: $run}", "")
        return text.replace("$follower_counts[", "abs(").replace(".index]", ".index)")


def random_query(seed):
    maker = QueryMaker(seed)
    query = maker.as_an_app_would() if seed % 5 == 4 else maker.in_the_usual_form()
    return f"// param two = 2\n// param half = 0.5\n{query}"
