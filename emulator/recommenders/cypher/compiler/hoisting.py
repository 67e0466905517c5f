"""The pass that moves each test and each value out of the loops that it does not depend on."""

from collections.abc import Sequence
from dataclasses import replace

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.plan import Plan, Step


def hoisted(whole: Plan) -> Plan:
    return replace(whole, steps=_hoisted(whole.steps))


def _hoisted(steps: Sequence[Step]) -> list[Step]:
    invariant: list[Step] = []
    placed: list[Step] = []
    for step in map(_with_insides_hoisted, steps):
        varying = {slot for each in placed for slot in each.fills()}
        if isinstance(step, plan.Compute) and varying.isdisjoint(step.reads()):
            invariant.append(step)
        elif isinstance(step, plan.Compute | plan.Filter):
            placed.insert(_earliest_place(step, placed), step)
        else:
            placed.append(step)
    return [*invariant, *placed]


def _with_insides_hoisted(step: Step) -> Step:
    if isinstance(step, plan.Fold):
        return replace(step, steps=_hoisted(step.steps))
    if isinstance(step, plan.Gather):
        branches = [plan.Branch(_hoisted(each.steps), each.results) for each in step.branches]
        return replace(step, branches=branches)
    return step


def _earliest_place(step: Step, earlier: Sequence[Step]) -> int:
    """Find the outermost loop that a step can go before, passing nothing that counts rows."""
    reads = set(step.reads())
    best = len(earlier)
    for place in range(len(earlier) - 1, -1, -1):
        other = earlier[place]
        counts_rows = isinstance(other, plan.Barrier | plan.Cut | plan.Distinct)
        if counts_rows or reads.intersection(other.fills()):
            break
        if isinstance(other, plan.Loop):
            best = place
    return best
