"""How late each operation may start before the plan costs more. This only guides the choice of places."""

import numpy as np

from irpps_deap.kernels.hours import latest_start
from irpps_deap.kernels.jit import inline, routine
from irpps_deap.kernels.part_order import follower
from irpps_deap.kernels.records import signed
from irpps_deap.kernels.rule_arrays import ALWAYS_OPEN
from irpps_deap.kernels.shop import Shop
from irpps_deap.kernels.timing import setup_between
from irpps_deap.kernels.validity import DORMANT
from irpps_deap.search.kernels.aim import FLOW_TIME, MAKESPAN, TARDINESS, Aim, slope
from irpps_deap.search.kernels.timetable import UNKNOWN, Timetable

# A time in each replay, and what each unit beyond it costs.
Deadline = tuple[float, float, float]


@inline
def _before(deadline: Deadline, outlook: np.record, lead_low: float, lead_high: float) -> Deadline:
    """The deadline that also leaves this lead before an operation's latest start."""
    low, high = outlook.latest_low - lead_low, outlook.latest_high - lead_high
    return min(deadline[0], low), min(deadline[1], high), outlook.rate if high < deadline[1] else deadline[2]


@inline
def _handed_on(shop: Shop, table: Timetable, deadline: Deadline, option: np.record, after: int) -> Deadline:
    trip = shop.rules.trips[option.place, table.nodes[after].place]
    return _before(deadline, table.outlooks[after], option.rest_low + trip.low, option.rest_high + trip.high)


@routine
def part_deadline(shop: Shop, table: Timetable, aim: Aim, option: np.record, after: int) -> Deadline:
    """For the end of an operation, if this node follows it in its part."""
    sums, node, first_done = table.sums, table.nodes[after], len(table.nodes) - len(shop.parts)
    if after < first_done:
        return _handed_on(shop, table, (np.inf, np.inf, 0.0), option, after)
    terms, rate = shop.parts[after - first_done], aim[FLOW_TIME].weight
    due = 0.0 if rate else terms.due
    rate += terms.priority * slope(aim, TARDINESS, sums[TARDINESS, 0], sums[TARDINESS, 1])
    low, high = sums[MAKESPAN, 0], sums[MAKESPAN, 1]
    deadline = low, high, slope(aim, MAKESPAN, low, high)
    if rate and due < high:
        rate += deadline[2] * (node.end_high >= high)
        deadline = min(low, max(due, node.end_low)), max(due, node.end_high), rate
    for index in range(terms.followers):
        anchor = table.outlooks[first_done - len(shop.parts) + follower(shop, terms, index)]
        deadline = _handed_on(shop, table, deadline, option, signed(anchor.part_after))
    return deadline


@inline
def queue_deadline(
    shop: Shop, table: Timetable, deadline: Deadline, option: np.record, on_machine: int, with_person: int
) -> Deadline:
    """The part's deadline, if these nodes follow too."""
    if on_machine < len(table.order):
        setup = setup_between(shop.rules, option, shop.options[table.nodes[on_machine].option])
        deadline = _before(deadline, table.outlooks[on_machine], setup.low, setup.high)
    # The person of a job that runs by itself is free that much sooner.
    alone_low, alone_high = max(0.0, option.low - option.attended), max(0.0, option.high - option.attended)
    return _before(deadline, table.outlooks[with_person], -alone_low, -alone_high)


@inline
def _relink(shop: Shop, table: Timetable) -> None:
    """Bring the `after` nodes up to date with the journal."""
    nodes, outlooks, size = table.nodes, table.outlooks, len(table.order)
    end, noted = size + shop.rules.nobody, table.state[0].noted
    for old in table.journal[:noted]:
        if old.machine_before != UNKNOWN and old.option != DORMANT:
            outlooks[old.machine_before].machine_after = outlooks[old.person_before].person_after = end
    for number in table.noted[:noted]:
        node = nodes[number]
        if node.option != DORMANT:
            outlooks[node.part_before].part_after = number
            if number < size:
                if not (shop.rules.has_jobs and shop.machines[shop.options[node.option].machine].outside):
                    outlooks[node.machine_before].machine_after = number
                outlooks[node.person_before].person_after = number
    outlooks[end].person_after = end


@routine
def look_back(shop: Shop, table: Timetable, aim: Aim, first: int, stop: int) -> None:
    """After a change of these ranks. Latest starts before them stay as they were until the next sweep."""
    nodes, outlooks, rules, state = table.nodes, table.outlooks, shop.rules, table.state[0]
    _relink(shop, table)
    for rank in range(stop - 1, first - 1, -1):
        node, own = nodes[table.order[rank]], outlooks[table.order[rank]]
        own.rank = rank
        if node.option == DORMANT:
            continue
        option = shop.options[node.option]
        deadline = part_deadline(shop, table, aim, option, signed(own.part_after))
        mate = table.space.choices[table.order[rank]].mate if rules.has_jobs else -1
        if mate == own.machine_after:  # The next one of its batch.
            low, high, own.rate = _before(deadline, outlooks[mate], -option.low, -option.high)
        else:
            low, high, own.rate = queue_deadline(
                shop, table, deadline, option, signed(own.machine_after), signed(own.person_after)
            )
        own.latest_low, own.latest_high, own.latest_end = low - option.low, high - option.high, high
        if option.alone_hours != ALWAYS_OPEN:
            hours = rules.hours[option.alone_hours]
            own.latest_low = latest_start(rules.stretches, hours, low, option.low, option.room)
            own.latest_high = latest_start(rules.stretches, hours, high, option.high, option.room)
    state.work += state.node_work * (stop - first) / 2
