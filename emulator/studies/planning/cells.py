"""A study's cells: one for each scenario, and in a comparison for each contestant in it."""

from collections.abc import Sequence
from dataclasses import replace

from emulator.errors import SettingError, WeaktiesError
from emulator.graphs.history import graph_at
from emulator.graphs.partitions import by_column
from emulator.graphs.working import MemoryGraph
from emulator.models.measures.outcomes import Partition
from emulator.options.declaring import declared
from emulator.options.policy import Policy
from emulator.options.study import Comparison, Study, Sweep
from emulator.progress import warn
from emulator.recommenders.rollout import Rollout
from emulator.runs.settings import Settings
from emulator.runs.stored.creation import check_graph_given
from emulator.studies.grid import Cell, ComparisonCell
from emulator.studies.labels import ASSUMPTION
from emulator.studies.planning import contestants, other_assumptions
from emulator.studies.planning.contestants import Contestant
from emulator.studies.planning.scenarios import Scenario, blame, scenarios_of, without_recommender
from emulator.studies.planning.starts import Read, Starts
from emulator.studies.playing.own_measures import OwnMeasures
from emulator.studies.validation.evaluation import HeldOut, hide_newest

Slot = tuple[Scenario, Contestant | None]
"""What a cell is to play. With no contestant, the model has its default recommender or none."""


def plan_sweep(read: Read, sweep: Sweep) -> list[Cell]:
    """Return a cell for each scenario."""
    everyone = contestants.of_sweep(sweep)
    slots: list[Slot] = [
        (scenario, everyone[scenario.places.get("recommender", 0)] if everyone else None)
        for scenario in scenarios_of(sweep)
    ]
    cells = _fill(Starts(read), sweep, slots, everyone)
    if sweep.keep is None:
        return cells
    return [replace(cell, keep=f"{sweep.keep}-{number}") for number, cell in enumerate(cells, 1)]


def plan_comparison(read: Read, comparison: Comparison) -> list[ComparisonCell]:
    """Return a cell for each contestant in each scenario, scenario by scenario."""
    everyone = contestants.of_comparison(comparison)
    contestants.check_baseline(comparison, everyone)
    slots = [(scenario, each) for scenario in scenarios_of(comparison) for each in everyone]
    starts = Starts(read)
    plain = _fill(starts, comparison, slots, everyone)
    if comparison.robust:
        slots, plain = _add_other_assumptions(starts, comparison, slots, plain)
    cells = _give_roles(comparison, slots, plain)
    if comparison.rollout is not None:
        cells = _add_rollouts(cells, comparison.rollout)
    return cells


def _add_other_assumptions(
    starts: Starts,
    comparison: Comparison,
    slots: Sequence[tuple[Scenario, Contestant]],
    cells: Sequence[Cell],
) -> tuple[list[tuple[Scenario, Contestant]], list[Cell]]:
    """Return the slots and their cells, followed by those that --robust adds."""
    everyone = list(dict.fromkeys(contestant for _, contestant in slots))
    one_for_each_scenario = {s: cell for (s, _), cell in zip(slots, cells, strict=True)}
    all_slots = list(slots)
    all_cells = list(cells)
    for scenario, cell in one_for_each_scenario.items():
        for assumption, change in other_assumptions.changes_for(cell).items():
            number = len(all_slots) // len(everyone)
            copy = replace(
                scenario, number=number, assumption=assumption, variant_of=scenario.number
            )
            try:
                changed = change(copy, cell)
                more = [(changed, each) for each in everyone]
                all_cells += _fill(starts, comparison, more, everyone)
            except WeaktiesError as error:
                warn("--robust could not be tried with %s. %s", assumption, error)
            else:
                all_slots += more
    labelled = [
        replace(cell, options=cell.options | {ASSUMPTION: scenario.assumption})
        for (scenario, _), cell in zip(all_slots, all_cells, strict=True)
    ]
    return all_slots, labelled


def _fill(
    starts: Starts, study: Study, slots: Sequence[Slot], everyone: Sequence[Contestant]
) -> list[Cell]:
    """Return a cell for each slot, ready to play."""
    own_measures = OwnMeasures.of(study.measure)
    # Settings first: they are checked in a moment, and a graph may take a while to read.
    cells = [_cell_without_graph(study, slot, everyone, own_measures) for slot in slots]
    for cell in cells:
        starts.bring(cell.settings.named)
    return [
        _put_on_graph(cell, scenario, starts)
        for cell, (scenario, _) in zip(cells, slots, strict=True)
    ]


def _cell_without_graph(
    study: Study, slot: Slot, everyone: Sequence[Contestant], own_measures: OwnMeasures
) -> Cell:
    """Resolve and check one cell's settings. An error names the cell that it is in."""
    scenario, contestant = slot
    shown = dict(scenario.shown)
    if contestant and (isinstance(study, Comparison) or "recommender" in shown):
        shown["recommender"] = contestant.name
    average_last = study.average_last if isinstance(study, Sweep) else 1
    try:
        settings = _resolve(scenario, contestant, everyone)
    except WeaktiesError as error:
        # A fault that every recommender shares is not blamed on the first of them.
        is_shared = all(_fault_of(scenario, each, everyone) == str(error) for each in everyone)
        raise blame(without_recommender(shown) if is_shared else shown, error) from None
    try:
        check_graph_given(settings, scenario.graph)
        ticks = 0 if settings.is_replay else _count_ticks(scenario, settings, average_last)
    except WeaktiesError as error:
        raise blame(without_recommender(shown), error) from None
    return Cell(
        options=shown,
        settings=settings,
        ticks=ticks,
        average_last=average_last,
        scores_relevance=_varies_ranking(study) and not settings.is_replay,
        own=own_measures,
    )


def _resolve(
    scenario: Scenario, contestant: Contestant | None, everyone: Sequence[Contestant]
) -> Settings:
    if contestant is None:
        return Settings.resolve(scenario.options)
    shared = scenario.baseline_policy if contestant.role == "baseline" else scenario.options.policy
    policy = contestant.policy(shared, everyone)
    return Settings.resolve(replace(scenario.options, policy=policy), contestant.recommender)


def _fault_of(
    scenario: Scenario, contestant: Contestant, everyone: Sequence[Contestant]
) -> str | None:
    try:
        _resolve(scenario, contestant, everyone)
    except WeaktiesError as error:
        return str(error)
    return None


def _count_ticks(scenario: Scenario, settings: Settings, average_last: int) -> int:
    ticks = settings.ticks(scenario.options.ticks)
    if average_last > max(1, ticks):
        raise SettingError(f"average-last must be at most the number of ticks, {ticks}.")
    return ticks


def _varies_ranking(study: Study) -> bool:
    """Whether its cells may rank candidates differently, so that their precision is of interest."""
    if isinstance(study, Comparison):
        return True
    varied = {name.partition(".")[0] for name in study.vary}
    ranking = [option for option in declared(Policy) if option.changes_ranking]
    return any(varied & {option.name, option.word} for option in ranking)


def _put_on_graph(cell: Cell, scenario: Scenario, starts: Starts) -> Cell:
    """Give a cell its starting graph, and all that depends on that."""
    if scenario.graph is None:
        return cell
    whole, checksum = starts.read(scenario)
    try:
        settings, start = starts.cut(whole, cell.settings)
        ticks = _count_ticks(scenario, settings, cell.average_last)
    except WeaktiesError as error:
        raise blame(without_recommender(cell.options), error) from None
    settings = starts.fit(start, settings)
    return replace(cell, graph=start, checksum=checksum, settings=settings, ticks=ticks)


def _give_roles(
    comparison: Comparison, slots: Sequence[tuple[Scenario, Contestant]], plain: Sequence[Cell]
) -> list[ComparisonCell]:
    """Tell each cell its role, and which cells of its scenario it is set against."""
    cell_numbers: dict[tuple[int | None, int], int] = {
        (s.number, c.number): number for number, (s, c) in enumerate(slots)
    }
    baseline = comparison.baseline.number
    today = comparison.today.number
    one_for_each_graph = {cell.graph: cell for cell in plain}.items()
    sets = {graph: _partition_users(cell, comparison.by) for graph, cell in one_for_each_graph}
    newest = {graph: _hide_newest(cell) for graph, cell in one_for_each_graph}
    return [
        ComparisonCell(
            **vars(replace(cell, baseline=cell_numbers[scenario.number, baseline])),
            scenario=scenario.number,
            contestant=contestant.number,
            role=contestant.role,
            today=cell_numbers[scenario.number, today],
            variant_of=cell_numbers.get((scenario.variant_of, contestant.number)),
            by=sets[cell.graph],
            newest=newest[cell.graph],
            share=comparison.rollout,
        )
        for (scenario, contestant), cell in zip(slots, plain, strict=True)
    ]


def _partition_users(cell: Cell, column: str | None) -> Partition | None:
    """Split the users by a column. A replay includes those who join later."""
    start = cell.graph
    if column is None or start is None:
        return None
    timeline = cell.settings.timeline
    graph = graph_at(start, timeline, timeline.calendar.ticks) if timeline else MemoryGraph(start)
    return by_column(column, graph.network, start.origin, graph.user_properties)


def _hide_newest(cell: Cell) -> HeldOut | None:
    """Hold out a dated graph's newest follows. A replay has its own test of precision."""
    return hide_newest(cell.graph) if cell.graph and not cell.settings.is_replay else None


def share_repeated_runs(cells: Sequence[ComparisonCell]) -> list[ComparisonCell]:
    """Play `none` and the baseline only once, where nothing that is varied reaches them."""
    first_with: dict[object, int] = {}
    shared = list(cells)
    for number, cell in enumerate(cells):
        if cell.role in ("none", "baseline"):
            first = first_with.setdefault(cell.all_that_decides_runs, number)
            if first != number:
                shared[number] = replace(cell, same_as=first)
    return shared


def _add_rollouts(cells: Sequence[ComparisonCell], share: float) -> list[ComparisonCell]:
    """Have each challenger also tested on a share of users, the rest keeping today's policy."""
    found = list(cells)
    for number, cell in enumerate(cells):
        old_policy = cells[cell.today].settings.policy
        assert old_policy
        if cell.role == "challenger" and number != cell.today:
            found[number] = replace(cell, rollout=Rollout(old_policy, share))
    return found
