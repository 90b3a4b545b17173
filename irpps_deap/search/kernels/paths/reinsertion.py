"""Moves that blocks do not cover: to another machine or person, and past a neighbour in a person's queue."""

from irpps_deap.kernels.jit import pasted
from irpps_deap.kernels.random_numbers import Rng
from irpps_deap.kernels.records import signed
from irpps_deap.search.kernels.paths.memory import NEVER, Memory, Move, consider, is_forbidden
from irpps_deap.search.kernels.paths.network import (
    Network,
    head,
    machine_head,
    machine_rear,
    may_lead,
    part_head,
    part_may_lead,
    part_rear,
    rear,
    setup,
)


@pasted
def _best_place(net: Network, operation: int, number: int, arrival: int, onward: int) -> tuple[int, int, int]:
    """The least head and tail around an option, and the nodes that it then follows.

    The places tried lie behind all that must precede, and ahead of all that must follow. Passing the longer
    tail first, and equal ones together, keeps the two queues from closing a circle.
    """
    nodes, ties, option, window = net.nodes, net.ties, net.options[number], net.state[0]
    size, done = len(net.order), min(arrival, nodes[operation].end)
    on_machine, with_person = net.gates[option.machine - size, 0], net.gates[option.person - size, 0]
    best, visited = (signed(NEVER), signed(0), signed(0)), 0
    while True:
        next_job, next_task, visited = (
            nodes[on_machine].machine_after,
            ties[with_person].person_after,
            visited + 1,
        )
        next_job = nodes[operation].machine_after if next_job == operation else next_job
        next_task = ties[operation].person_after if next_task == operation else next_task
        job, task = nodes[next_job], nodes[next_task]
        if job.rank < window.last and job.end <= done:
            on_machine = next_job
        elif task.rank < window.last and task.end <= done:
            with_person = next_task
        else:
            free, tail = signed(nodes[on_machine].end), signed(job.tail)
            if net.has_setups:
                free += net.setups[option.setup_row + ties[on_machine].family]
                tail += net.setups[ties[next_job].setup_row + option.family]
            around = max(arrival, max(free, nodes[with_person].end)) + max(onward, max(tail, task.tail))
            if around < best[0]:
                best = around, signed(on_machine), signed(with_person)
            by_machine, by_person = job.tail * (job.rank < window.last), task.tail * (task.rank < window.last)
            if max(by_machine, by_person) <= onward:
                break
            on_machine = next_job if by_machine >= by_person else on_machine
            with_person = next_task if by_person >= by_machine else with_person
    window.work += 0.3 * visited
    return best


@pasted
def judge_options(net: Network, memory: Memory, operation: int, rng: Rng) -> None:
    state, step, node, ties = memory.state[0], net.steps[operation], net.nodes[operation], net.ties[operation]
    own, arrival, onward = net.options[step.option], head(net, operation), rear(net, operation)
    waits_for_person = net.nodes[ties.person_before].end == node.end - node.time
    is_person_critical = waits_for_person or net.nodes[ties.person_after].tail == node.tail - node.time
    net.state[0].work += step.options
    for number in range(step.first_option, step.first_option + step.options):
        option = net.options[number]
        if (
            option.machine == own.machine
            and option.time >= own.time
            and (number == step.option or not is_person_critical)
        ):
            continue
        if net.has_ties:
            arrival, onward = part_head(net, operation, option.place), part_rear(net, operation, option.place)
        length = option.time + option.fee - own.fee
        value = length + state.thrift * (option.time - own.time)
        if arrival + value + onward <= state.value:
            around, on_machine, with_person = _best_place(net, operation, number, arrival, onward)
            if around + value <= state.value:
                resource = option.person if option.machine == own.machine else option.machine
                is_tabu = is_forbidden(memory, operation, resource) and around + length >= state.record
                move = Move(signed(operation), signed(number), on_machine, with_person)
                consider(memory, around + value, is_tabu, move, rng)


@pasted
def judge_swap(net: Network, memory: Memory, one: int, other: int, rng: Rng) -> None:
    """An operation goes behind the next of its person, and on its machine too if they meet there."""
    nodes, first, second, ties, theirs = (
        net.nodes,
        net.nodes[one],
        net.nodes[other],
        net.ties[one],
        net.ties[other],
    )
    by_machine = first.machine_after == other
    if part_may_lead(net, one, other) or (not by_machine and may_lead(nodes, first.machine_after, other)):
        return
    on_machine = other if by_machine else first.machine_before
    end = machine_head(net, first.machine_before if by_machine else second.machine_before, other)
    end = second.time + max(max(end, nodes[ties.person_before].end), part_head(net, other, theirs.place))
    behind = 0 if by_machine else machine_rear(net, other, second.machine_after)
    value = end + max(behind, part_rear(net, other, theirs.place))
    start = end + setup(net, other, one) if by_machine else max(end, machine_head(net, on_machine, one))
    behind = machine_rear(net, one, second.machine_after if by_machine else first.machine_after)
    behind = max(max(behind, nodes[theirs.person_after].tail), part_rear(net, one, ties.place))
    value = max(value, max(start, part_head(net, one, ties.place)) + first.time + behind)
    if value <= memory.state[0].value:
        is_tabu = is_forbidden(memory, other, one) and value >= memory.state[0].record
        move = Move(signed(one), signed(net.steps[one].option), signed(on_machine), signed(other))
        consider(memory, float(value), is_tabu, move, rng)
