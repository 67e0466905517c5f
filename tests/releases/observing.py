"""What a release promises, observed as a user's program would: by the command and the public API.

`scripts/record_release.py` runs this against a release, and the tests run it against today's code.
"""

import contextlib
import hashlib
import inspect
import io
import json
import shlex
from functools import partial
from pathlib import Path

import click

import emulator
from emulator import reports
from emulator.cli import invoke, weakties

FILES = {
    "mine.cypher": "// param bridge = 4\n"
    "MATCH (user)-[f:FOLLOWS]->(friend)-[:FOLLOWS]->(candidate)\n"
    "RETURN candidate, sum(CASE WHEN friend.group = user.group THEN 1 ELSE $bridge END\n"
    "  + coalesce(f.since, 0)) AS score",
    # Three groups and some users with none, by arithmetic that no library can change.
    "town.csv": "source,target\n"
    + "".join(f"u{u},u{(u * u * k + 7 * k + u) % 60}\n" for u in range(60) for k in range(u % 9)),
    "town-nodes.csv": "id,party\n"
    + "".join(f"u{u},{('left', 'right', 'left', 'green')[u % 4] * (u < 56)}\n" for u in range(60)),
    "mine.py": "def train(graph):\n"
    "    return 1 / (1 + graph.follower_counts)\n"
    "def recommend(graph, users, rarity, *, power=1):\n"
    "    return (graph.follows[users] @ graph.follows.T).multiply(rarity**power)\n",
    "dated.csv": "source,target,wave\n"
    + "".join(
        f"u{u},u{(u * k * k + 11 * k + u) % 60},{(u + 3 * k) % 10}\n"
        for u in range(60)
        for k in range(1, 6 + u % 9)
    ),
    "offers.csv": "user,candidate,accepted\n"
    + "".join(f"u{n % 60},u{(n * n + n // 60 + 1) % 60},{n % 3 // 2}\n" for n in range(0, 400, 7)),
    # Users join all along, and follow earlier ones.
    "history.csv": "source,target,day\n"
    + "".join(
        f"u{u},u{(u * k * k + 5 * k) % u},{u + (u * k) % 37}\n"
        f"u{(7 * k + u * u) % u},u{u},{u + 9 * k}\n"
        for u in range(2, 90)
        for k in range(1, 4 + u % 5)
    ),
    "people.csv": "id,party,view,town\n"
    + "".join(f"u{u},{'lr'[u % 2]},{(u % 2) * 3 + u % 5},t{u % 7}\n" for u in range(90)),
    "terms.py": "def terms(graph, users, candidates):\n"
    "    return {'near': abs(users - candidates) < 5}\n",
    "loners.py": "def measure(graph):\n    return {'loners': (graph.follower_counts < 2).mean()}\n",
}
DATED = "dated.csv --nodes town-nodes.csv --date wave"
HISTORY = "history.csv --nodes people.csv --group party --date day"

RUNS = {
    "protocol 1": ["run game --protocol 1 --ticks 4"],
    "protocol 2": ["run game --size 12,7 --acceptance 0.9 --churn 0.3 --ticks 10"],
    "protocol 3": ["run game --size 10 --states 0.6,0.8,1 --hold 3 --ticks 12"],
    "steered game": ["run game --size 10 --target segregation=0.95 --ticks 10"],
    "measured game": ["run game --size 30 --recommender arm-weighted --ticks 5"],
    "changed game": [
        "run game --size 8 --start 0.4,0.3 --best-response formula --fatigue 2 --ticks 4",
        "tick a -n 4 --acceptance 1 --top 2 --cross-boost 2",
    ],
    "opinion": ["run opinion --size 40 --radius 0.3 --ticks 12"],
    "steered opinion": ["run opinion --size 40 --radius 0.3 --target assortativity=0.4 --ticks 8"],
    "platform": ["run platform example:karate --events"],
    "strategic platform": [
        "run platform example:karate --behaviour strategic --acceptance 0.8 --rewire 0.9 --ticks 8"
    ],
    "interventions": [
        "run platform town.csv --recommender adamic-adar --cross-quota 1 --cross-boost 1.5 "
        "--fatigue 3 --cross-acceptance 0.5 --activity 0.6 --rewire 0.5 --events --ticks 8"
    ],
    "sampled and growing": [
        "run platform town.csv --recommender jaccard --sample --grow --states 0.1,0.5 "
        "--transitions 0.5,0.5;1,0 --hold 2 --ticks 8"
    ],
    "steered platform": [
        "run platform town.csv --recommender mine.cypher --param bridge=2 --top 2 "
        "--target modularity=0.1 --activity 0.5 --ticks 8"
    ],
    "every built-in": [
        "run platform town.csv --activity 0.5 --ticks 0",
        *(
            f"tick a --recommender {name}"
            for name in (
                *("random", "popular", "follow-back", "friends-of-friends", "cosine", "none"),
                *("resource-allocation", "homophily", "co-follow", "pagerank", "arm-weighted"),
            )
        ),
    ],
    "fitted": ["run platform town.csv --behaviour fitted --rewire 0.8 --events --ticks 8"],
    "fitted to dates": [
        f"run platform {DATED} --behaviour fitted --selectivity 0.5 --rewire 0.8 --ticks 6"
    ],
    "rollout": [
        "run platform town.csv --behaviour fitted --activity 0.6 --fatigue 2 --events --ticks 2",
        "tick a -n 3 --recommender mine.cypher --rollout 0.3",
        "tick a -n 2 --rollout 0.6 --cross-quota 1",
    ],
    "in Python": [
        "run platform town.csv --recommender mine.py --param power=2 --activity 0.5 --ticks 4",
        "tick a -n 2 --recommender who-to-follow",
        "tick a -n 2 --recommender homophily --engine matrix --cross-boost 3",
    ],
    "replay": [
        f"run platform {HISTORY} --replay 50% --recommender friends-of-friends --events --ticks 4",
        "tick a -n 3 --recommender trending --rollout 0.5",
    ],
    "replay of fitted moves": [
        f"run platform {HISTORY} --replay 40% --unaided fitted --tick-length 10 --recommender arm"
    ],
    "anchored opinions": [f"run platform {HISTORY} --behaviour fitted --opinion view --ticks 5"],
    "bounded opinions": [f"run platform {HISTORY} --opinion view --influence bounded --ticks 5"],
    "own terms": [f"run platform {HISTORY} --taste-by town --taste-by terms.py --ticks 4"],
    "friendships": ["run platform example:karate --behaviour fitted --mutual --ticks 5"],
    "foresight": ["run game --size 10 --discount 0.9 --ticks 6"],
    "fitness": ["run game --size 10 --fitness 1 --best-response formula --ticks 6"],
}

SWEEPS = {
    "game": "sweep game --size 8 --vary acceptance=0.6,1 --ticks 6 --average-last 2",
    "opinion": "sweep opinion --size 30 --radius 0.3 --vary acceptance=0,0.9 --ticks 5",
    "platform": "sweep platform town.csv --vary recommender=none,random,popular,mine.cypher,arm "
    "--ticks 5 --fatigue 2",
    "opinions": f"sweep platform {HISTORY} --opinion view --vary stubbornness=0.3,0.8 --ticks 3",
}

STUDIES = {
    "compare": "compare town.csv friends-of-friends arm mine.py mine.cypher --replicates 3",
    "compare every twin": "compare town.csv adamic-adar arm-weighted cosine follow-back homophily "
    "jaccard popular random resource-allocation --rewire 0.7 --ticks 6 --replicates 2",
    "compare under interventions": f"compare {DATED} jaccard popular --cross-quota 1 --fatigue 2 "
    "--by party --vary selectivity=0.5,1 --ticks 5 --replicates 2",
    "compare a rollout": "compare town.csv friends-of-friends arm --rollout 0.5 --grow --ticks 6 "
    "--replicates 3",
    "fit": "fit town.csv --offers offers.csv",
    "fit to dates": f"fit {DATED} --split 6",
    "equilibrium": "equilibrium --size 70 --recommender arm-weighted",
    "compare in a replay": f"compare {HISTORY} friends-of-friends mine.cypher --replay 40% "
    "--by town --replicates 3",
    "compare opinions": f"compare {HISTORY} homophily arm --opinion view --ticks 6 --replicates 3",
    "compare with own code": f"compare {HISTORY} jaccard --taste-by terms.py --measure loners.py "
    "--ticks 4 --replicates auto",
    "a gate that passes": "compare town.csv arm --against homophily --ticks 8 --replicates 4 "
    "--require 'assortativity <= +0.01'",
    "a gate that fails": "compare town.csv homophily --against arm --taken 0.1 --ticks 8 "
    "--replicates 4 --require 'assortativity <= +0.01' --require 'taken_per_user >= -20%'",
    "the best setting": "compare example:karate homophily --vary param.bias=0,0.5,2 --ticks 10 "
    "--replicates 5 --require 'assortativity <= -0.05' --best taken_per_user",
    "fit to a replay": f"fit {HISTORY} --replay 40% --taste-by town",
    "far-sighted equilibrium": "equilibrium --discount 0.5",
}

STUDY_FILES = {
    "a gate in a replay": f"compare {HISTORY} mine.py --against friends-of-friends --replay 40% "
    "--param power=2 --vary selectivity=0.5,1 --measure loners.py --replicates 3 "
    "--require 'assortativity <= +0.2'",
}

JSON_COMMANDS = [
    "report a",
    "runs",
    "recommenders",
    "recommend a",
    "evaluate a",
    "sweep platform example:karate --vary recommender=none,arm --ticks 1 --replicates 2",
    "equilibrium --size 70 --recommender none --seed 1",
    "db status",
    "report a --by group",
    "compare example:karate arm popular --rollout 0.5 --by group --ticks 1 --replicates 2",
    "fit example:karate",
    f"compare {HISTORY} arm --replay 40% --opinion view --unaided fitted --replicates 2 --seed 1",
    "compare example:karate arm --against popular --taken 0.2 --ticks 2 --replicates 3 --seed 1 "
    "--require 'assortativity <= +0.5' --best taken_per_user",
    f"fit {HISTORY} --replay 40% --seed 1",
    "equilibrium --discount 0.5",
]


def answer(line):
    """A command's exit code and its output. A gate that does not pass is no failure here."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        code = invoke(shlex.split(line))
    assert code == 0 or (code == 3 and "--require" in line), line
    return code, out.getvalue()


def printed(line):
    return answer(line)[1]


def write_files():
    for name, text in FILES.items():
        Path(name).write_text(text)


def digest(value):
    """To ten digits, since the last ones of a sum may differ between processors."""
    short = json.loads(json.dumps(value), parse_float=lambda text: f"{float(text):.9e}")
    return hashlib.sha256(json.dumps(short, sort_keys=True).encode()).hexdigest()[:20]


def _records(records, released):
    """A later release may add keys to a record, so only those of the released one count."""
    keys = released["record_keys"] if released else list(records[0])
    kept = [{key: record[key] for key in keys} for record in records]
    return {"record_keys": keys, "records": digest(kept)}


# Each of these plays once, and returns a function. Given a release's record, that gives today's
# results in the terms of that record; given None, a new record.


def play_run(db, name):
    first, *later = RUNS[name]
    for line in [f"{first} --name a --replace --seed 7", *later]:
        printed(line)
    run = db.open("a")
    graph, records = run.to_networkx(), run.report()["ticks"]
    events = run.export("events.csv", events=True)[0].read_text() if "--events" in first else ""
    digests = {
        "users": digest(dict(graph.nodes(data=True))),
        "follows": digest(sorted(graph.edges(data=True), key=lambda follow: follow[:2])),
        "events": digest(events),
    }
    return lambda released: _records(records, released) | digests


def play_sweep(name):
    runs = json.loads(printed(f"{SWEEPS[name]} --replicates 2 --seed 7 --format json"))["runs"]
    return partial(_records, [run["record"] for run in runs])


def play_study(name):
    code, results = answer(f"{STUDIES[name]} --seed 7 --format json")
    gate = {"exit_code": code} if "--require" in STUDIES[name] else {}
    return lambda released: _figures(json.loads(results), released) | gate


def save_study(name):
    printed(f"{STUDY_FILES[name]} --seed 7 --save study.toml")
    return Path("study.toml").read_text()


def play_study_file(text):
    Path("study.toml").write_text(text)
    results = json.loads(printed("study study.toml --trust --format json"))
    same = {"text": text, "graph_checksum": results["graph_checksum"]}
    return lambda released: _figures(results, released) | same


def _entries(value, path=""):
    """Each nested value, with the keys that lead to it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}", inner
            yield from _entries(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _entries(inner, f"{path}[]")


def _figures(results, released):
    """A study's figures, but not its words. Only those that were released count."""
    figures = {}
    for path, value in _entries(results):
        if not isinstance(value, str) and "{" not in json.dumps(value):
            figures.setdefault(path, []).append(value)
    paths = released["paths"] if released else sorted(figures)
    for path in [path for path in figures if ".hidden_precision." in path and path not in paths]:
        # Corrected in 0.3: on a dated graph `precision` is of the newest follows. It was this.
        figures[path.replace("hidden_", "")] = figures[path]
    return {"paths": paths, "figures": digest([figures[path] for path in paths])}


def observe_json():
    printed("run platform example:karate --name a --replace --ticks 1 --seed 7")
    return {
        line: sorted(dict(_entries(json.loads(printed(f"{line} --format json")))))
        for line in JSON_COMMANDS
    }


def _flag(option):
    default = option.to_info_dict()["default"]
    return {
        "takes_value": not option.is_flag,
        "repeats": option.multiple,
        "required": option.required,
        "default": default if type(default) in (int, float, str) else None,
        "choices": list(getattr(option.type, "choices", [])),
    }


def observe_commands(command=weakties, path="weakties"):
    arguments = [param for param in command.params if isinstance(param, click.Argument)]
    found = {
        path: {
            "arguments": [[argument.nargs, argument.required] for argument in arguments],
            "flags": {
                flag: _flag(param)
                for param in command.params
                if param not in arguments
                for flag in (*param.opts, *param.secondary_opts)
            },
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= observe_commands(inner, f"{path} {name}")
    return found


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def observe_signatures():
    """Each public name's parameters as [name, kind, default]; None if it is not to be called."""
    public = {name: getattr(emulator, name) for name in emulator.__all__}
    public |= {f"reports.{name}": getattr(reports, name) for name in reports.__all__}
    sweep = emulator.connect(lazy=True).sweep(emulator.Opinion(2), vary={}, replicates=1, ticks=0)
    found = {}
    for name, thing in (public | {"Results": type(sweep)}).items():
        if name in ("Database", "Run", "LocalServer", "Results", "reports.Document"):
            for member, value in vars(thing).items():
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = _parameters(value) if callable(value) else None
        else:
            is_error = isinstance(thing, type) and issubclass(thing, Exception)
            found[name] = _parameters(thing) if callable(thing) and not is_error else None
    return found
