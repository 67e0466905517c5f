"""Planning a whole recommender: its query, and then what our own Cypher does with the rows."""

from emulator.recommenders.cypher.app.candidate import CANDIDATE
from emulator.recommenders.cypher.app.ordering import NEEDED, SCORE
from emulator.recommenders.cypher.compiler.plan import Aggregate, Outside, Plan, Slot
from emulator.recommenders.cypher.compiler.planning.clauses import plan_query
from emulator.recommenders.cypher.compiler.planning.expressions import keep_where
from emulator.recommenders.cypher.compiler.planning.projections import cut, group, keep_distinct
from emulator.recommenders.cypher.compiler.planning.rows import Rows
from emulator.recommenders.cypher.syntax import tree
from emulator.recommenders.cypher.syntax.parser import parse_expression
from emulator.recommenders.cypher.syntax.scopes import USER

_IS_NEW = """
    offered:User AND offered <> user AND NOT (user)-[:FOLLOWS]->(offered)
    AND coalesce(offered.index < $weakties_barred, true)
"""
# Only the user, null, those it follows and those who have just joined can fail that test.
_ENOUGH = "$weakties_needed + 2 + COUNT { (user)-[:FOLLOWS]->() } + $size - $weakties_barred"


def plan_recommender(query: tree.Query, is_an_apps: bool) -> Plan:
    """Plan a query in the usual form, or an app's as it has been rewritten."""
    user = Slot("node", may_be_null=False, is_user=True)
    rows = Rows({USER.name: user}, {USER.name: user}, frozenset([user]))
    columns = plan_query(rows, query)
    candidate = columns.get(CANDIDATE.name if is_an_apps else "candidate")
    ending = query.branches[0].clauses[-1]
    if candidate is None or candidate.sort != "node":
        raise (candidate and candidate.outside) or Outside("a candidate that is no node", ending)
    if is_an_apps:
        score = _offer_in_order(rows, candidate, columns.get(SCORE.name), ending)
    elif "score" in columns:
        score = _add_rows(rows, candidate, columns["score"])
    else:
        raise Outside("a RETURN with no score", ending)
    return Plan(user, rows.steps, candidate, score)


def _add_rows(rows: Rows, candidate: Slot, score: Slot) -> Slot:
    """Do as add_rows.cypher, unless each candidate has one row already."""
    if rows.unique_by is not None and rows.unique_by <= {candidate}:
        return score
    total = Slot(basis=candidate.basis)
    group(rows, [candidate], [Aggregate(total, "sum", score)])
    return total


def _offer_in_order(rows: Rows, candidate: Slot, score: Slot | None, ending: tree.Node) -> Slot:
    """Do as offer_in_order.cypher, or with a score as offer_with_scores.cypher."""
    if not rows.is_ordered:
        raise Outside("rows that are in no certain order at the end", ending)
    is_unique = rows.unique_by is not None and rows.unique_by <= {candidate}
    if score and not is_unique and not score.basis <= candidate.basis:
        raise Outside("a candidate that may have several scores", ending)
    if is_unique and candidate.is_user:  # A limit straight after a sort spares it most rows.
        cut(rows, None, parse_expression(_ENOUGH))
    keep_distinct(rows, [candidate, *filter(None, [score])])
    rows.bind("offered", candidate)
    keep_where(rows, parse_expression(_IS_NEW))
    rank = cut(rows, None, NEEDED)
    return score or rows.apply("divide", rows.constant(1), rows.apply("to_float", rank))
