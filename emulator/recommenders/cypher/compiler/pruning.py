"""The pass that drops what decides nothing, and refuses a plan that needs what we cannot do."""

from collections.abc import Sequence
from dataclasses import replace

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.plan import Outside, Plan, Slot, Step


def pruned(whole: Plan) -> Plan:
    """Return a plan without its needless steps, or raise `Outside`."""
    results = [whole.candidate, whole.score]
    steps = _pruned(whole.steps, results, needs_order=False)
    for slot in plan.needs_of(steps, results):
        if slot is not whole.user:
            raise slot.outside or Outside("a variable that a grouping has dropped")
    return replace(whole, steps=steps)


def _pruned(steps: Sequence[Step], results: Sequence[Slot], needs_order: bool) -> list[Step]:
    """Go back from the results, and keep of each step only what a later one reads."""
    kept: list[Step] = []
    needed = list(results)
    for place in range(len(steps) - 1, -1, -1):
        step = steps[place]
        if isinstance(step, plan.Compute) and step.slot not in needed:
            continue
        if isinstance(step, plan.Order):
            if not needs_order:
                continue
            step = _carrying(step, steps[:place], needed)
        step = _narrowed(step, needed, needs_order)
        if isinstance(step, plan.Cut | plan.Barrier | plan.Loop):
            needs_order = isinstance(step, plan.Cut) or (
                isinstance(step, plan.Gather) and needs_order
            )
        kept.append(step)
        needed = plan.needs_of([step], needed)
    return kept[::-1]


def _carrying(step: plan.Order, earlier: Sequence[Step], needed: Sequence[Slot]) -> plan.Order:
    """Tell a sort what to carry. Rows that it leaves tied must not differ in any of that."""
    filled = {slot for each in earlier for slot in each.fills()}
    carried = [slot for slot in needed if slot in filled]
    if any(slot not in step.settled and not slot.basis <= step.settled for slot in carried):
        raise Outside("an ORDER BY whose ties may fall either way", step.clause)
    return replace(step, carried=carried)


def _narrowed(step: Step, needed: Sequence[Slot], needs_order: bool) -> Step:
    """Return a step that works out no more than is needed."""
    match step:
        case plan.Fold():
            value = [step.value] if step.value else []
            return replace(step, steps=_pruned(step.steps, value, needs_order=False))
        case plan.Group():
            return replace(
                step,
                carried=[slot for slot in step.carried if slot in needed],
                aggregates=[each for each in step.aggregates if each.slot in needed],
            )
        case plan.Gather():
            places = [at for at, slot in enumerate(step.slots) if slot in needed]
            branches = []
            for branch in step.branches:
                results = [branch.results[at] for at in places]
                branches.append(plan.Branch(_pruned(branch.steps, results, needs_order), results))
            return replace(step, branches=branches, slots=[step.slots[at] for at in places])
    return step
