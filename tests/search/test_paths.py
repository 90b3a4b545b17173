"""The tabu search and its simplified plan, on plans small enough to check by hand."""

from random import Random

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Calendar, Feature, Instance, Machine, Operation, Option, Part, Person, Setup, Transport
from irpps_deap.kernels.problem import Problem
from irpps_deap.search import path_search
from irpps_deap.search.annealing import _certain
from irpps_deap.search.flow_shops import order_by_flow
from irpps_deap.search.kernels.paths.memory import new_memory
from irpps_deap.search.kernels.paths.tabu import tabu_search
from irpps_deap.search.simplified_plan import SimplifiedPlan, traits_of
from tests.search.tiny import climber_with
from tests.shops import instances, real_shops


def job_shop(jobs, after=None, **rules):
    """Each part's steps, as machines and times, or as options."""
    operations = {
        name: [Operation(f"{name}{k}", step) for k, step in enumerate(steps)] for name, steps in jobs.items()
    }
    machines = sorted({o.machine for own in operations.values() for one in own for o in one.options})
    return Instance(
        [Machine(name, 1) for name in machines],
        [operation for own in operations.values() for operation in own],
        [Feature(name, {"worn": [[one.id for one in own]]}) for name, own in operations.items()],
        [Part(name, {name: "worn"}, after=(after or {}).get(name, ())) for name in jobs],
        **rules,
    )


def by(machine, time, *people):
    return [Option(machine, time, staff=people)]


class Bench:
    """`order` has a part's name for each of its steps, which take their first options."""

    def __init__(self, shop, order):
        self.problem, steps = Problem(shop), [(name, order[:at].count(name)) for at, name in enumerate(order)]
        choices = [shop.choices[f"{p}{k}"][0] for p, k in steps]
        rows = [(p, p, f"{p}{k}", option.machine, who) for (p, k), (option, who) in zip(steps, choices)]
        self.start, fees = self.problem.encode(rows), np.zeros(len(self.problem.shop.options))
        self.plan = SimplifiedPlan(self.problem, self.start, 0, fees)

    def moved(self, moves=1, first=0):
        memory, rng = new_memory(self.plan.size), np.ones(1, np.uint64)
        memory.state["best"], memory.state["patience"], memory.state["tenure"] = np.inf, 99, 5
        self.plan.open_window(first, self.plan.size)
        for _ in range(moves):
            tabu_search(self.plan.net, memory, rng, 1.0)
        return self

    @property
    def length(self):
        return self.plan.net.state[0]["length"] / self.plan.scale

    def outcome(self, holder, genes=None):
        """The parts in a machine's or a person's queue, and the true makespan."""
        plan = self.problem.decode(self.plan.genes() if genes is None else genes)
        queue = "".join(row.part for row in plan.schedule if holder in (row.machine, row.staff))
        return queue, plan.objectives["makespan"].low


def test_an_operation_goes_to_the_front_of_its_block():
    # C's long tail begins at 6. First on M, it begins at 2: 2 + 9 = 11. No swap of neighbours gets there.
    shop = job_shop({"A": [{"M": 2}], "B": [{"M": 2}], "C": [{"M": 2}, {"N": 9}]})
    assert Bench(shop, "ABCC").moved().outcome("M") == ("CAB", 11)


def test_an_operation_goes_to_the_end_of_its_block():
    # B and C wait for A, which arrives at 9. Behind them, it ends at 11.
    shop = job_shop({"A": [{"N": 9}, {"M": 2}], "B": [{"M": 2}], "C": [{"M": 2}]})
    assert Bench(shop, "AABC").moved().outcome("M") == ("BCA", 11)


def test_an_operation_goes_into_the_gap_of_another_machine():
    # N is busy from 0 to 1 and from 5 to 9. A's second step fits in between, and so leaves M's queue.
    jobs = {"A": [{"L": 1}, {"M": 4, "N": 4}], "B": [{"M": 6}], "C": [{"N": 1}, {"K": 4}, {"N": 4}]}
    assert Bench(job_shop(jobs), "AABCCC").moved().outcome("N") == ("CAC", 9)


def test_nothing_goes_ahead_of_the_window():
    shop = job_shop({"A": [{"M": 2}], "B": [{"M": 2}], "C": [{"M": 2}, {"N": 9}]})
    assert Bench(shop, "ABCC").moved(first=1).outcome("M") == ("ACB", 13)


def test_the_search_goes_uphill_and_not_straight_back():
    # From M (1), the least bad is N (2). Then M is forbidden, which leaves L (3).
    assert Bench(job_shop({"A": [{"M": 1, "N": 2, "L": 3}]}), "A").moved(2).outcome("L") == ("A", 3)


def test_a_path_goes_on_through_a_part_that_waits_and_its_trip():
    # D waits for C and a trip of 3. With C first: 2 + 3 + 6 = 11.
    jobs = {"A": [{"M": 2}], "B": [{"M": 2}], "C": [{"M": 2}], "D": [{"N": 6}]}
    bench = Bench(job_shop(jobs, {"D": "C"}, transport=[Transport("M", "N", 3)]), "ABCD")
    assert bench.length == 15
    assert bench.moved().outcome("M") == ("CAB", 11)


@pytest.mark.parametrize("machine", ["L", "M"], ids=["a person's queue", "both queues"])
def test_neighbours_swap_with_their_person(machine):
    # Ann does A and then B, whose tail of 9 then begins at 5. With B first it begins at 1.
    jobs = {"A": [by(machine, 4, "Ann")], "B": [by("M", 1, "Ann"), by("N", 9, "Bob", "Ann")]}
    shop = job_shop(jobs, staff=[Person("Ann"), Person("Bob")])
    assert Bench(shop, "ABB").moved().outcome("Ann") == ("BA", 10)


def test_another_person_takes_over():
    jobs = {"A": [by("L", 4, "Ann")], "B": [by("M", 4, "Ann", "Bob")]}
    assert Bench(job_shop(jobs, staff=[Person("Ann"), Person("Bob")]), "AB").moved().outcome("Bob") == (
        "B",
        4,
    )


def test_a_swap_inside_a_block_saves_a_set_up():
    # Every change takes 5, but for those of the order A, C, B, D.
    pairs = [(a, b) for a in "ABCD" for b in "ABCD" if a != b and a + b not in "ACBD"]
    shop = job_shop(
        {name: [{"M": 1}] for name in "ABCD"}, setups=[Setup(f"{b}0", 5, f"{a}0") for a, b in pairs]
    )
    assert Bench(shop, "ABCD").moved().outcome("M") == ("ACBD", 4)


def test_a_person_of_one_machine_is_left_out_unless_they_come_late():
    jobs = {"A": [by("M", 4, "Ann")], "B": [by("M", 1, "Ann")]}
    assert not Bench(job_shop(jobs, staff=[Person("Ann")]), "AB").plan.net.has_ties
    assert Bench(job_shop(jobs, staff=[Person("Ann", ready=2)]), "AB").length == 7


def test_a_shared_calendar_is_counted_in_open_time():
    # Released at 26, which is after 8 + 2 open hours.
    shop = job_shop({"A": [{"M": 5}, {"N": 6}]}, calendars=[Calendar("Days", 24, [(0, 8)])])
    shop = shop.replace(
        machines=[one.replace(calendar="Days") for one in shop.machines],
        parts=[shop.parts[0].replace(release=26)],
    )
    assert traits_of(Problem(shop)).is_exact
    assert Bench(shop, "AA").length == 21


def test_a_flow_begins_with_the_part_that_feeds_the_late_machine_soonest():
    # Johnson's order: 1 + (4 + 5 + 2) = 12.
    jobs = {"A": [{"M": 4}, {"N": 2}], "B": [{"M": 1}, {"N": 4}], "C": [{"M": 3}, {"N": 5}]}
    bench = Bench(job_shop(jobs), "AABBCC")
    assert order_by_flow(climber := climber_with(bench.problem, bench.start), Random(0))
    assert bench.outcome("M", climber.genes()) == ("BCA", 12)
    crossing = Bench(job_shop({"A": [{"M": 1}, {"N": 1}], "B": [{"N": 1}, {"M": 1}]}), "AABB")
    assert not order_by_flow(climber_with(crossing.problem, crossing.start), Random(0))


def test_the_simplified_plan_is_exact_only_without_intervals_and_choices_of_way():
    assert traits_of(Problem(job_shop({"A": [{"M": 4, "N": 1}, {"N": 2}]}))) == (True, True, 1.5, 1, 0, 0)
    assert not traits_of(Problem(job_shop({"A": [{"M": (1, 2)}]}))).is_exact
    both = [Part("P", {"A": "worn", "B": "worn"})]
    assert not traits_of(Problem(job_shop({"A": [{"M": 1}], "B": [{"N": 1}]}).replace(parts=both))).is_exact


def always_open(instance):
    machines, staff = (
        [one.replace(calendar=None) for one in own] for own in (instance.machines, instance.staff)
    )
    return instance.replace(machines=machines, staff=staff, calendars=[])


@settings(max_examples=150)
@given(st.one_of(instances(most_parts=6), real_shops().map(always_open)), st.integers(0, 99), st.booleans())
def test_the_search_gives_a_valid_plan_that_is_no_worse_and_has_the_decoders_makespan(
    instance, seed, in_windows
):
    problem, genes = Problem(instance), irpps.ensga2(instance).individual(rng=Random(seed)).genes
    if not problem.size:
        return
    problem.shop = _certain(problem.shop, 0.5)
    climber = climber_with(problem, genes, seed=seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            path_search, "TABU", path_search.TABU._replace(most_at_once=99 * (not in_windows), window=6)
        )
        path_search.shorten(climber, 20_000, Random(seed))
    makespan = problem.objectives(climber.genes())["makespan"].low
    assert makespan <= problem.objectives(genes)["makespan"].low + 1e-3
    plan = SimplifiedPlan(problem, climber.genes(), 0, None)
    assert plan.net.state[0]["length"] / plan.scale == pytest.approx(makespan, abs=1e-3)


def crossing_parts(unit=1.0, other=None):
    """With both machines busy from the start, the makespan is 6 units."""
    first = {"X": 2 * unit, **(other or {})}
    return job_shop({"A": [first, {"Y": 3 * unit}], "B": [{"Y": 3 * unit}, {"X": 1 * unit}]})


def test_a_time_that_dwarfs_the_work_leaves_a_shop_to_the_annealing():
    shop = crossing_parts()
    assert traits_of(Problem(crossing_parts(other={"Z": 1e5}))).is_exact
    assert traits_of(Problem(crossing_parts(unit=1e9))).is_exact
    late = shop.replace(parts=[attrs.evolve(part, release=1e10) for part in shop.parts])
    for coarse, makespan in ((crossing_parts(other={"Z": 1e10}), 6), (late, 1e10 + 6)):
        assert not traits_of(Problem(coarse)).has_network
        result = irpps.solve(coarse, objectives="makespan", generations=1, workers=1, seed=1)
        assert result.scores == [(makespan,)]


def test_the_smallest_times_have_a_scale():
    assert Bench(crossing_parts(unit=1e-310), "AABB").moved().outcome("Y")[0] == "BA"


@pytest.mark.parametrize("rules", ["assembly,setups,staff", "setups,staff,transport", "all"])
@pytest.mark.parametrize("seed", range(3))
def test_a_long_walk_closes_no_circle(rules, seed):
    # With set-ups, it can look best to follow an operation on its machine and yet precede it with its person.
    toolbox = irpps.ensga2(irpps.generate(12, 5, 3, seed, rules))
    problem, genes = toolbox.problem, toolbox.individual(rng=Random(seed)).genes
    plan = SimplifiedPlan(
        problem, toolbox.ls4(irpps.Individual(genes)).genes, 0, 0 * problem.shop.options["low"]
    )
    net, memory, rng = plan.net, new_memory(plan.size), np.ones(1, np.uint64)
    memory.state["best"], memory.state["patience"], memory.state["tenure"] = np.inf, 9999, 10
    for _ in range(4000):
        tabu_search(net, memory, rng, 1.0)
        ranks = np.where(np.arange(len(net.nodes)) < plan.size, net.nodes["rank"], -1)
        for before in (net.nodes["machine_before"], net.nodes["part_before"], net.ties["person_before"]):
            assert (ranks[before[: plan.size]] < ranks[: plan.size]).all()
