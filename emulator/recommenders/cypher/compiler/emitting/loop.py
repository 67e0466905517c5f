"""Writing a whole plan as one function, which serves a series of users."""

from collections.abc import Sequence
from dataclasses import dataclass

from emulator.recommenders.cypher.compiler.emitting.steps import write_steps
from emulator.recommenders.cypher.compiler.emitting.writer import Input, Writer
from emulator.recommenders.cypher.compiler.plan import Plan
from emulator.recommenders.cypher.syntax import tree

# It stops once another user's rows might not fit, and returns how many users it has served.
_FUNCTION = """\
def serve(
    audience: Ints, rows: Weighted, stop: Ints, cells: Ints, first_free_cell: int,
    users: int, null_node: int, null_relationship: int, constants: Ints, text_ranks: Ints,
    {parameters}
):
    offsets, candidates, scores = rows
    found = 0
    for served in range(len(audience)):
        if found + null_node >= len(scores):
            return served
        stop_if_told(stop)
        user = audience[served]
        cells[0] = first_free_cell
{body}
        offsets[served + 1] = found
    return len(audience)
"""


@dataclass(frozen=True)
class Loop:
    """The source of a query's loop, and what must be worked out for it."""

    source: str
    """It is the same for all queries of one shape."""
    constants: Sequence[tree.Expression]
    inputs: Sequence[Input]
    """Its last arguments, in order."""
    reads_links: bool
    orders_texts: bool


def write_loop(plan: Plan) -> Loop:
    out = Writer(plan.user)
    with out.nested():
        write_steps(out, plan.steps)
        with out.nested("if found == len(scores):"):
            out.line("raise OutOfRoom")
        out.line(f"candidates[np.uint64(found)] = {out.name(plan.candidate)}")
        out.line(f"scores[np.uint64(found)] = as_score({out.value(plan.score)})")
        out.line("found += 1")
    body = "\n".join(" " * 8 + line for line in (*out.for_each_user, *out.lines))
    source = _FUNCTION.format(parameters=", ".join(out.parameters()), body=body)
    return Loop(source, out.constants, list(out.inputs.values()), out.reads_links, out.orders_texts)
