"""Batches, outside work, tending, crews, speeds, buffers and base power, worked by hand."""

import json
import pickle

import attrs
import pytest

import irpps_deap as irpps
from irpps_deap import (
    Calendar,
    Feature,
    InputError,
    Instance,
    Interval,
    InvalidPlan,
    Machine,
    Operation,
    Option,
    Part,
    Person,
    Row,
    ScheduleBuilder,
    Setup,
)
from irpps_deap.kernels.problem import Problem
from irpps_deap.model.goals.objectives import OBJECTIVES
from tests.shops import result_of, roller_shop

DAY = Calendar("Day", 24, [(0, 8)])


def shop(machines, operations, ways, parts=None, **rules):
    """`ways` has each part's operations, one letter each, and `parts` its other fields."""
    return Instance(
        machines,
        [one if isinstance(one, Operation) else Operation(name, one) for name, one in operations.items()],
        [Feature(way, {"worn": [list(way)]}) for way in dict.fromkeys(ways.values())],
        [Part(name, {way: "worn"}, **(parts or {}).get(name, {})) for name, way in ways.items()],
        **rules,
    )


def rows(instance, *steps):
    """From a part, an operation and then the terms. Each is on its operation's first machine."""
    return [
        (part, *instance.part[part].defects, name, instance.operation[name].options[0].machine, *terms)
        for part, name, *terms in steps
    ]


def played(instance, *steps):
    """By the plain replay, which the compiled one must equal."""
    plan, problem = irpps.replay(instance, rows(instance, *steps), OBJECTIVES), Problem(instance)
    compiled = problem.decode(problem.encode(plan.schedule), OBJECTIVES)
    assert [row[:] for row in compiled.schedule] == [row[:] for row in plan.schedule]
    assert {name: pytest.approx(one[:]) for name, one in plan.objectives.items()} == {
        name: one[:] for name, one in compiled.objectives.items()
    }
    return plan


def times(plan, side=0):
    return [(row.start[side], row.end[side]) for row in plan.schedule]


def together(part, name, batch=1):
    return part, name, None, None, (), batch


def test_a_batch_waits_for_all_and_takes_the_longest_time_at_the_highest_power():
    operations = {
        "a": Operation("a", [Option("Oven", (2, 5), cost=3)], "heat"),
        "b": Operation("b", [Option("Oven", (3, 4), 12, cost=4)], "heat"),
    }
    oven = shop(
        [Machine("Oven", 10, rate=2, capacity=2)],
        operations,
        {"A": "a", "B": "b"},
        {"B": {"release": 1}},
        setups=[Setup("heat", 0.5, power=2)],
    )
    plan = played(oven, together("A", "a"), together("B", "b"))
    assert (times(plan), times(plan, 1)) == ([(1, 4)] * 2, [(1, 6)] * 2)
    assert plan.objectives["energy"] == Interval(1 + 3 * 12, 1 + 5 * 12)
    assert plan.objectives["max_load"] == Interval(3.5, 5.5)
    assert plan.objectives["cost"] == Interval(7 + 2 * 3.5, 7 + 2 * 5.5)


def test_a_batch_is_unbroken_if_any_member_is():
    operations = {"a": Operation("a", {"Oven": 1}, "heat", True), "b": Operation("b", {"Oven": 3}, "heat")}
    machines, late = [Machine("Oven", 1, calendar="Day", capacity=2)], {"A": {"release": 6}}
    oven = shop(machines, operations, {"A": "a", "B": "b"}, late, calendars=[DAY])
    assert times(played(oven, together("A", "a"), together("B", "b"))) == [(24, 27)] * 2
    too_long = oven.replace(operations=[operations["a"], Operation("b", {"Oven": 9}, "heat")])
    with pytest.raises(InvalidPlan, match="never fits"):
        played(too_long, together("A", "a"), together("B", "b"))


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        (
            [together("A", "a"), together("B", "a"), together("C", "a"), ("D", "b")],
            "has a size of 4, and 'M' holds 3",
        ),
        ([together("A", "a"), ("D", "b"), together("B", "a"), ("C", "a")], "batch 1 are not neighbours"),
        (
            [("A", "a"), ("B", "a"), together("C", "a"), together("D", "b")],
            "one machine, family, option and crew",
        ),
        ([("A", "a"), together("B", "a"), together("C", "a"), ("D", "b")], "one that it waits for"),
    ],
)
def test_what_is_no_batch(steps, fault):
    ways, parts = {"A": "a", "B": "a", "C": "a", "D": "b"}, {"A": {"size": 2}, "C": {"after": "B"}}
    with pytest.raises(InvalidPlan, match=fault):
        played(shop([Machine("M", 1, capacity=3)], {"a": {"M": 1}, "b": {"M": 1}}, ways, parts), *steps)


def test_outside_work_does_not_queue_and_keeps_its_calendar():
    machines = [Machine("Plater", 2, 5, calendar="Day", outside=True)]
    plater = shop(
        machines,
        {"a": {"Plater": 10}},
        {"A": "a", "B": "a"},
        {"B": {"release": 7}},
        calendars=[DAY],
        setups=[Setup("a", 3)],
    )
    plan = played(plater, ("A", "a"), ("B", "a"))
    assert times(plan) == [(0, 26), (7, 49)]
    assert (plan.objectives["energy"], plan.objectives["max_load"]) == (Interval(40), Interval(0))


def test_tended_work_runs_on_without_its_person_and_their_calendar():
    options = {name: [Option(name.upper(), 6, staff="Ann", attended=1.5)] for name in "mn"}
    ann = Person("Ann", "Day", ready=6, rate=10)
    lathes = shop(
        [Machine("M", 1), Machine("N", 1)], options, {"A": "m", "B": "n"}, calendars=[DAY], staff=[ann]
    )
    plan = played(lathes, ("A", "m", "Ann"), ("B", "n", "Ann"))
    # B gets half an hour of Ann before the night, and another hour from 24.
    assert (times(plan), plan.objectives["cost"]) == ([(6, 12), (7.5, 29.5)], Interval(30))


def test_unbroken_tended_work_needs_room_for_both_pieces():
    operation = Operation("a", [Option("M", 10, staff="Ann", attended=1)], unbroken=True)
    rules = {"calendars": [DAY, Calendar("Long", 24, [(4, 16)])], "staff": [Person("Ann", "Day", ready=6.5)]}
    assert times(
        played(
            shop([Machine("M", 1, calendar="Long")], {"a": operation}, {"A": "a"}, **rules), ("A", "a", "Ann")
        )
    ) == [(28, 38)]
    rules["calendars"][0] = Calendar("Day", 24, [(8, 12)])
    with pytest.raises(InputError, match="never there at a time from which all of it fits"):
        shop([Machine("M", 1, calendar="Long")], {"a": operation}, {"A": "a"}, **rules)


def one_setter():
    options = {name: [Option(name.upper(), 4, staff="Setter", attended=0)] for name in "mn"}
    setups = [Setup(name, 1, attended=True) for name in "mn"]
    return shop(
        [Machine("M", 1), Machine("N", 1)],
        options,
        {"A": "m", "B": "n"},
        staff=[Person("Setter", rate=7)],
        setups=setups,
    )


def test_a_set_up_by_hand_waits_for_its_person_and_is_paid():
    plan = played(one_setter(), ("A", "m", "Setter"), ("B", "n", "Setter"))
    assert (times(plan), plan.objectives["cost"]) == ([(1, 5), (2, 6)], Interval(14))


@pytest.mark.parametrize(("threshold", "gap"), [(3, 5), (None, 2 * 16)])
def test_a_machine_idles_or_is_switched_off_while_its_set_up_waits_for_the_next_shift(threshold, gap):
    options = {"x": [Option("M", 7.5, staff="Ann")], "y": [Option("M", 1, staff="Ann")]}
    rules = {"calendars": [DAY], "staff": [Person("Ann", "Day")], "setups": [Setup("y", 1, attended=True)]}
    instance = shop([Machine("M", 10, 2, threshold, 5)], options, {"A": "x", "B": "y"}, **rules)
    plan = played(instance, ("A", "x", "Ann"), ("B", "y", "Ann"))
    assert (times(plan), plan.objectives["energy"]) == ([(0, 7.5), (24.5, 25.5)], Interval(85 + 2 + gap))


@pytest.mark.parametrize("seed", range(12))
def test_compiled_equals_plain_in_generated_shops_with_every_rule(seed):
    """They are larger than those that Hypothesis draws, and so meet more ends of shifts."""
    instance = irpps.generate(6, 6, seed=seed, rules="everything")
    toolbox = irpps.ensga2(instance := instance.replace(tariff=irpps.Tariff([(0, 1), (7, 3), (19, -1)], 24)))
    for _ in range(5):
        plan = toolbox.problem.decode(toolbox.individual().genes, OBJECTIVES)
        plain = irpps.replay(instance, plan.schedule, OBJECTIVES).objectives
        assert plan.objectives == {name: pytest.approx(tuple(one)) for name, one in plain.items()}


def press():
    options = {
        "a": [Option("M", 2, staff=["Ann", "Bo"], also=[["Ann", "Bo"], ["Jig"]])],
        "b": [Option("N", 1, also=[["Jig"]])],
    }
    staff = [Person("Ann", rate=1), Person("Bo", "Day", ready=7, rate=2), Person("Jig", rate=4)]
    return shop(
        [Machine("M", 1), Machine("N", 1)], options, {"A": "a", "B": "b"}, calendars=[DAY], staff=staff
    )


def test_a_crew_works_when_all_are_there_and_a_fixture_is_taken_meanwhile():
    plan = played(press(), ("A", "a", "Ann", None, ("Bo", "Jig")), ("B", "b", None, None, ("Jig",)))
    assert (times(plan), plan.objectives["cost"]) == ([(7, 25), (25, 26)], Interval(2 * 7 + 4))


@pytest.mark.parametrize(
    ("also", "fault"), [(("Ann", "Jig"), "twice"), (("Bo",), "also needs 'Ann' or 'Bo' . 'Jig'")]
)
def test_a_wrong_crew(also, fault):
    with pytest.raises(InvalidPlan, match=fault):
        played(press(), ("A", "a", "Ann", None, also), ("B", "b", None, None, ("Jig",)))


def test_choices_do_not_multiply_with_the_lists_of_a_crew():
    names = [f"W{number}" for number in range(40)]
    big = shop(
        [Machine("M", 1)], {"a": [Option("M", 1, also=[names] * 8)]}, {"A": "a"}, staff=map(Person, names)
    )
    problem, crew = Problem(big), tuple(names[:-9:-1])
    assert (len(big.choices["a"]), len(problem.shop.options), problem.size) == (1, 1, 9)
    assert problem.decode(problem.encode(rows(big, ("A", "a", None, None, crew)))).schedule[0].also == crew


def test_a_row_names_its_speed():
    options = {"a": [Option("M", 4, 1, id="slow"), Option("M", 2, 3, id="fast")]}
    lathe = shop([Machine("M", 1)], options, {"A": "a"}, base_power=2)
    assert [played(lathe, ("A", "a", None, name)).objectives["energy"].low for name in ("slow", "fast")] == [
        12,
        10,
    ]
    with pytest.raises(InvalidPlan, match="needs the option 'slow' or 'fast', and has none"):
        played(lathe, ("A", "a"))


def line(buffer):
    machines = [Machine("M", 1, 1, buffer=buffer), Machine("N", 1, ready=5)]
    return shop(machines, {"m": {"M": 1}, "n": {"N": 3}}, dict.fromkeys("ABC", "mn"))


@pytest.mark.parametrize(("buffer", "starts"), [(0, [0, 5, 8]), (1, [0, 1, 5]), (2, [0, 1, 2])])
def test_a_machine_starts_only_when_its_buffer_holds_the_others(buffer, starts):
    plan = played(line(buffer), *((part, name) for part in "ABC" for name in "mn"))
    assert [start for start, _ in times(plan)[::2]] == starts
    assert plan.objectives["energy"] == Interval(12 + starts[2] - 2)  # Blocked time is idle time.


def test_a_row_cannot_wait_for_a_later_one():
    with pytest.raises(InvalidPlan, match="row 2: 'M' has a buffer of 0, and is blocked by 'A'"):
        played(line(0), *((part, name) for name in "mn" for part in "ABC"))


def test_a_part_that_is_too_large_for_one_machine_takes_the_other():
    machines, options = [Machine("S", 1, capacity=2), Machine("L", 9, capacity=4)], {"a": {"S": 1, "L": 1}}
    ovens = shop(machines, options, {"A": "a", "B": "a"}, {"A": {"size": 3}})
    toolbox = irpps.ensga2(ovens)
    used = {(row.part, row.machine) for one in toolbox.population(30) for row in toolbox.decode(one)}
    assert used == {("A", "L"), ("B", "S"), ("B", "L")}
    with pytest.raises(InputError, match=r"part 'A': its size of 5 is too large for 'a'.*'L', holds 4"):
        shop(machines, options, {"A": "a"}, {"A": {"size": 5}})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Machine("M", 1, outside=True, capacity=2), "capacity: an outside machine"),
        (lambda: Machine("M", 1, outside=True, buffer=0), "buffer: an outside machine"),
        (lambda: Machine("M", 1, capacity=0), "nothing fits"),
        (lambda: Machine("M", 1, buffer=1.5), "buffer: expected a whole number"),
        (lambda: Option("M", 1, attended=1), "no staff is given"),
        (lambda: Option("M", 1, also=[[]]), "list 1 is empty"),
        (lambda: Operation("a", [Option("M", 1, id="x"), Option("M", 2, id="x")]), "is repeated"),
        (lambda: roller_shop().replace(setups=[Setup("Coat", 1, machine="Coater")]), "so has no set-ups"),
        (lambda: press().replace(staff=press().staff[:2]), "unknown person 'Jig'"),
        (
            lambda: shop(
                [Machine("M", 1)],
                {"a": [Option("M", 1, staff="Ann", also=[["Ann", "Bo"], ["Bo"]])]},
                {"A": "a"},
                staff=map(Person, ["Ann", "Bo"]),
            ),
            "no crew can be formed from 'Ann' or 'Bo' . 'Bo'",
        ),
    ],
)
def test_rules_that_cannot_hold_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("algorithm", ["memetic", "ensga2"])
def test_the_searches_find_the_plans_that_a_planner_would(algorithm):
    releases = {name: {"release": time} for name, time in zip("ABCD", (0, 0, 1, 1))}
    oven = shop([Machine("Oven", 10, capacity=3)], {"a": {"Oven": 2}}, dict.fromkeys("ABCD", "a"), releases)
    settings = {"generations": 10, "workers": 1, "objectives": "makespan,energy"}
    assert irpps.solve(oven, algorithm, **settings).scores == [(4, 40)]
    assert irpps.solve(one_setter(), algorithm, **settings).scores == [(6, 8)]


def test_a_result_keeps_all_that_a_row_says(tmp_path):
    instance = roller_shop()
    plan = [
        ("A", "Skin", "Turn", "Lathe", "Ann", "fast"),
        ("B", "Skin", "Fit", "Bench", "Ann", None, ("Cy", "Jig")),
        *((part, "Skin", "Cure", "Kiln", None, None, (), 7) for part in "AB"),
        Row("C", "Skin", "Coat", "Coater", None, None, not_before=4),
        ("C", "Skin", "Cure", "Kiln"),
    ]
    (result := result_of(instance, plan)).save(tmp_path / "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    extras = [{key: row[key] for key in list(row)[6:]} for row in saved["solutions"][0]["schedule"]]
    assert (saved["format"], saved["instance"]["format"]) == ("irpps-result/3", "irpps-instance/3")
    assert extras == [
        {"staff": "Ann", "option": "fast"},
        {"staff": "Ann", "also": ["Cy", "Jig"]},
        {"batch": 7},
        {"batch": 7},
        {"not_before": 4},
        {},
    ]
    assert irpps.load_result(tmp_path / "r.json") == result == pickle.loads(pickle.dumps(result))
    assert irpps.verify(result) is None and all(len(row) == 6 for row in result.solutions[0].schedule)
    assert irpps.simulate(result, 1).samples["makespan"].min() >= 4 + 3 + 2
    alone = [row._replace(batch=None) for row in result.solutions[0].schedule]
    with pytest.raises(InvalidPlan, match="should run from"):
        irpps.verify(attrs.evolve(result, solutions=[attrs.evolve(result.solutions[0], schedule=alone)]))


def test_a_builder_times_a_batch_anew_as_it_grows():
    oven = shop(
        [Machine("Oven", 1, capacity=2)], {"a": {"Oven": 2}}, {"A": "a", "B": "a"}, {"B": {"release": 1}}
    )
    built, (first, second) = ScheduleBuilder(oven), rows(oven, together("A", "a"), together("B", "a"))
    assert built.add(first).end == Interval(2)
    tried = built.copy()
    tried.add(second, time=5)
    assert ([row.end.low for row in tried.rows], built.rows[0].end) == ([6, 6], Interval(2))
