"""Instances for tests: worked by hand, drawn by Hypothesis, and solved by enumeration."""

from contextlib import suppress
from itertools import accumulate, pairwise, product
from pathlib import Path

import attrs
from hypothesis import reject
from hypothesis import strategies as st

from irpps_deap import (
    Calendar,
    Feature,
    Goal,
    Individual,
    InputError,
    Instance,
    InvalidPlan,
    Machine,
    Mode,
    Operation,
    Option,
    Part,
    Person,
    Result,
    Setup,
    Transport,
    replay,
)
from irpps_deap.model.plans.validity import check_plan

ROOT = Path(__file__).parent.parent
CRANKSHAFTS = ROOT / "data" / "crankshafts.json"

# The plan of the paper's Fig. 1.
PAPER_PLAN = [
    ("P1", "F1", "O1", "M1"),
    ("P2", "F1", "O2", "M4"),
    ("P3", "F5", "O4", "M2"),
    ("P1", "F3", "O7", "M3"),
    ("P1", "F4", "O8", "M2"),
    ("P2", "F2", "O10", "M1"),
]


def paper_example():
    """The paper's three parts. Powers, and the times that its text does not give, are invented."""
    machines = [
        Machine("M1", 6, 1.5, 7, 8),
        Machine("M2", 4, 1, 7, 5),
        Machine("M3", 3, 1.2, 5, 4),
        Machine("M4", 2.5, 0.8, 6, 3),
    ]
    times = {
        "O1": {"M1": (1, 4)},
        "O2": {"M1": (5, 9), "M4": (8, 13)},
        "O4": {"M2": (4, 9), "M3": (9, 12)},
        "O6": {"M3": (6, 8), "M4": (9, 10)},
        "O7": {"M3": (4, 13), "M1": (5, 7)},
        "O8": {"M2": (8, 12)},
        "O9": {"M4": (10, 14), "M1": (4, 6)},
        "O10": {"M1": (3, 6), "M2": (5, 7)},
    }
    features = [
        Feature("F1", {"FM11": ["O1"], "FM12": ["O2", "O4"]}),
        Feature("F2", {"FM21": ["O10"]}, "F1"),
        Feature("F3", {"FM32": ["O7"]}, "F1"),
        Feature("F4", {"FM41": ["O8", "O9"]}, "F1"),
        Feature("F5", {"FM51": ["O4", "O6"]}, "F1"),
    ]
    parts = [
        Part("P1", {"F1": "FM11", "F3": "FM32", "F4": "FM41"}),
        Part("P2", {"F1": "FM12", "F2": "FM21"}),
        Part("P3", {"F5": "FM51"}),
    ]
    operations = [Operation(name, options) for name, options in times.items()]
    return Instance(machines, operations, features, parts, "paper", {"time": "h", "energy": "kWh"})


def one_operation(*parts, **machine):
    """One machine that does one operation in [2, 4]."""
    operation, feature = Operation("O", {"M": (2, 4)}), Feature("F", {"worn": ["O"]})
    return Instance([Machine("M", 3, **machine)], [operation], [feature], parts)


AWKWARD_IDS = ["<b>x</b>", "</script>", "$a$", "$\\frac$", "=1+1", "007", "NA", "1E3", "_u", 'a,"b";c', "Öl"]


def named_after(ids):
    """For each id, a machine, an operation, a feature, a failure mode and a part of that name."""
    return Instance(
        [Machine(name, 2, 1) for name in ids],
        [Operation(name, {other: (1, 2 + (other != name)) for other in (name, ids[0])}) for name in ids],
        [Feature(name, {name: [name]}) for name in ids],
        [Part(name, {name: name}, due=1.5) for name in ids],
        ids[0],
        {"time": ids[-1], "energy": ids[0]},
    )


def result_of(instance, *plans, objectives=("energy", "makespan", "max_load")):
    """A result that holds just these plans."""
    solutions = [replay(instance, plan, objectives) for plan in plans]
    return Result(instance, {"risk": 0.5, "objectives": list(objectives)}, solutions)


amounts = st.integers(0, 18).map(lambda halves: halves / 2) | st.sampled_from([0.1, 0.7, 3.3])
intervals = st.tuples(amounts, amounts).map(sorted)


@st.composite
def instances(draw, most_parts=4, most_features=4, longest_route=3):
    """Small instances with everything: long routes, zero times, release, ready and due dates, idle parts."""

    def some(values, least, most):
        return draw(st.lists(st.sampled_from(values), min_size=least, max_size=most, unique=True))

    def optional(values):
        return draw(st.none() | values)

    machines = [
        Machine(
            f"M{n}", draw(amounts), draw(amounts), optional(amounts), draw(amounts), optional(intervals) or 0
        )
        for n in range(draw(st.integers(1, 3)))
    ]
    operations = [
        Operation(f"O{n}", [Option(m.id, draw(intervals), optional(amounts)) for m in some(machines, 1, 3)])
        for n in range(draw(st.integers(1, 5)))
    ]
    route = st.lists(st.sampled_from([op.id for op in operations]), min_size=1, max_size=longest_route)
    features = []
    for n in range(draw(st.integers(1, most_features))):
        modes = [
            Mode(f"X{k}", draw(st.lists(route, min_size=1, max_size=3)))
            for k in range(draw(st.integers(1, 2)))
        ]
        features.append(Feature(f"F{n}", modes, [f.id for f in features if draw(st.booleans())]))
    parts = []
    for n in range(draw(st.integers(1, most_parts))):
        defects = {f.id: draw(st.sampled_from(f.modes)).id for f in features if draw(st.integers(0, 3)) < 3}
        parts.append(Part(f"P{n}", defects, optional(intervals) or 0, optional(amounts), draw(amounts)))
    return Instance(machines, operations, draw(st.permutations(features)), parts)


FAMILIES = ["a", "b", "O0"]


@st.composite
def calendars(draw, name):
    def windows(last, most):
        edges = st.lists(
            st.integers(0, 2 * last).map(lambda halves: halves / 2), min_size=2, max_size=2, unique=True
        )
        return draw(st.lists(edges.map(sorted), min_size=most > 2, max_size=most))

    period = draw(st.sampled_from([None, 12, 24, 24]))
    # One long window, so that most work can fit.
    long = [[start := draw(st.integers(0, 2)), start + 9.5]]
    return Calendar(name, period, long + windows(period, 2) if period else (), windows(40, 2))


@st.composite
def real_shops(draw, **sizes):
    """`instances` with calendars, unbroken work, staff, set-ups, transport, rest, waiting parts and costs."""
    plain = draw(instances(**sizes))

    def one_of(values):
        return draw(st.sampled_from([None, *values]))

    def some(values, most):
        return draw(st.lists(st.sampled_from(values), max_size=most, unique=True)) if values else []

    def often(values):
        return draw(st.just(0) | values)

    hours = [draw(calendars(f"C{n}")) for n in range(draw(st.integers(0, 2)))]
    names, places = [one.id for one in hours], list(plain.machine)
    staff = [
        Person(f"S{n}", one_of(names), often(intervals), often(amounts))
        for n in range(draw(st.integers(1, 3)))
    ]

    def options(operation):
        for option in operation.options:
            crew = some([person.id for person in staff], 3)
            yield attrs.evolve(option, staff=crew[:2], cost=often(amounts))
            if crew[2:]:
                yield Option(option.machine, draw(intervals), staff=crew[2:])

    changes = some(list(product([None, *places], [None, *FAMILIES], FAMILIES)), 8)
    parts = [
        attrs.evolve(part, after=some([other.id for other in plain.parts[:n]], 2), at=one_of(places))
        for n, part in enumerate(plain.parts)
    ]
    try:
        return plain.replace(
            machines=[
                attrs.evolve(one, calendar=one_of(names), family=one_of(FAMILIES), rate=often(amounts))
                for one in plain.machines
            ],
            operations=[
                Operation(one.id, list(options(one)), one_of(FAMILIES), draw(st.booleans()), often(intervals))
                for one in plain.operations
            ],
            parts=draw(st.permutations(parts)),
            calendars=hours,
            staff=staff,
            setups=[Setup(to, draw(intervals), old, where, one_of([0, 2.5])) for where, old, to in changes],
            transport=[Transport(*way, draw(intervals)) for way in some(list(product(places, places)), 5)],
        )
    except InputError as error:
        assert "can never be done" in str(error)
        reject()


@st.composite
def job_shops(draw, **sizes):
    """`real_shops` with batches, outside work, tending, crews, speeds, buffers and base power."""
    real = draw(real_shops(**sizes))

    def one_of(*values):
        return draw(st.sampled_from(values))

    named = {setup.machine for setup in real.setups}
    machines = [
        one.replace(outside=True)
        if one.id not in named and not draw(st.integers(0, 4))
        else one.replace(capacity=one_of(3, 2, None), buffer=one_of(None, 0, 1))
        for one in real.machines
    ]
    staff = [*real.staff, Person("H0", one_of(None, *real.calendar), rate=2), Person("H1", rate=0.5)]
    pools = st.lists(st.sampled_from([one.id for one in staff]), min_size=1, max_size=3, unique=True)

    def options(operation):
        for option in operation.options:
            also = one_of([], [], [["H0", "H1"]], None)
            option = option.replace(
                attended=one_of(None, 0.5, 0, 2) if option.staff else None,
                also=draw(st.lists(pools, min_size=1, max_size=2)) if also is None else also,
            )
            yield option
            if not draw(st.integers(0, 3)):
                yield option.replace(id="fast", time=draw(intervals), power=9)

    try:
        return real.replace(
            machines=machines,
            staff=staff,
            operations=[
                one.replace(options=list(options(one)), family=one_of("a", one.family))
                for one in real.operations
            ],
            setups=[one.replace(attended=draw(st.booleans())) for one in real.setups],
            parts=[
                one.replace(size=one_of(1, 1, 0.5, 2, 2.5), order=one_of(None, "W1")) for one in real.parts
            ],
            base_power=one_of(0, 1.5),
        )
    except InputError as error:
        assert "can never be done" in str(error) or "is too large" in str(error)
        reject()


def shops_without_jobs(**sizes):
    return instances(**sizes) | real_shops(**sizes)


def any_shops(**sizes):
    return shops_without_jobs(**sizes) | job_shops(**sizes)


def _with_batches(instance, rows):
    """Each way to make batches of neighbours, that is a plan."""

    def may_join(one, other):
        return one[3] == other[3] and instance.machine[one[3]].capacity and one[4:] == other[4:]

    for joins in product(*((False, True) if may_join(*pair) else (False,) for pair in pairwise(rows))):
        plan = [
            (*row, number) for row, number in zip(rows, accumulate((not one for one in joins), initial=0))
        ]
        with suppress(InvalidPlan):
            check_plan(instance, plan)
            yield plan


def every_plan(instance):
    defects = [(part, feature) for part in instance.parts for feature in part.defects]

    def crews(name):
        return [
            (o.machine, who, o.id, also) for o, who in instance.choices[name] for also in product(*o.also)
        ]

    def ways(part, feature):
        for route in instance.routes[feature, part.defects[feature]]:
            for options in product(*map(crews, route)):
                yield [(part.id, feature, name, *terms) for name, terms in zip(route, options)]

    def orders(chains):
        if not any(chains):
            yield []
        for index, chain in enumerate(chains):
            rivals = (other[0][1] for other in chains if chain and other and other[0][0] == chain[0][0])
            waits = chain and any(other and other[0][0] in instance.sources[chain[0][0]] for other in chains)
            if (
                chain
                and not waits
                and not any(instance.precedence.precedes(rival, chain[0][1]) for rival in rivals)
            ):
                for rest in orders([*chains[:index], chain[1:], *chains[index + 1 :]]):
                    yield [chain[0], *rest]

    for chains in product(*(ways(*defect) for defect in defects)):
        for rows in orders(list(chains)):
            yield from _with_batches(instance, rows) if instance.has_jobs else [rows]


def rounded(points):
    return sorted({tuple(round(score, 5) for score in point) for point in points})


def exact_front(instance, objectives=("energy", "makespan", "max_load")):
    goal = Goal(objectives)
    points = rounded(
        goal.scores(replay(instance, plan, objectives).objectives) for plan in every_plan(instance)
    )
    front = []
    for point in points:
        if not any(all(a <= b for a, b in zip(other, point)) for other in front):
            front.append(point)
    return front


def stop_at(front):
    """A callback that spares the generations after a whole front is found."""
    return lambda run: rounded(run.archive.scores.tolist()) == front and run.stop()


def scored(*points):
    individuals = [Individual([[], [], []], Goal(Goal().objectives[: len(points[0])])) for _ in points]
    for individual, point in zip(individuals, points):
        individual.fitness.values = point
    return individuals


def pump_shop():
    """Every rule in a shop that is small enough to enumerate: a pump is stripped, repaired and rebuilt."""
    fitting = [Option("Bench", (1, 2), staff="Fitter"), Option("Bench", (2, 2.5), staff="Trainee")]
    turning = [Option("Lathe", (2, 3), staff=["Fitter", "Trainee"], cost=4), Option("Mill", (1, 2), 9)]
    return Instance(
        [
            Machine("Bench", 1, 0.5, calendar="Day", rate=1),
            Machine("Lathe", 3, 1, 2, 1.5, calendar="Day", family="steel", rate=2),
            Machine("Mill", 6, 2, ready=(3, 4), rate=8),
        ],
        [
            Operation("Strip", fitting),
            Operation("Turn", turning, "steel"),
            Operation("Bore", turning, "bronze", unbroken=True, rest=(1, 2)),
            Operation("Build", fitting),
        ],
        [Feature(name, {"needed": [name]}) for name in ("Strip", "Turn", "Bore", "Build")],
        [
            Part("Core", {"Strip": "needed"}, release=(0, 0.5), at="Mill"),
            Part("Shaft", {"Turn": "needed"}, after="Core"),
            Part("Impeller", {"Bore": "needed"}, after="Core"),
            Part("Casing", {}, release=5, after="Core"),
            Part("Pump", {"Build": "needed"}, due=14, priority=2, after=["Shaft", "Impeller", "Casing"]),
            Part("Spare", {"Turn": "needed"}, due=5),
        ],
        "pump",
        {"time": "h", "energy": "kWh"},
        "2027-01-04T06:00",
        [Calendar("Day", 12, [(0, 9)], [(13, 14)]), Calendar("Short", 12, [(1, 7)])],
        [Person("Fitter", rate=5), Person("Trainee", "Short", (1, 2), 1)],
        [Setup("bronze", (1, 1.5), machine="Lathe"), Setup("steel", (0.5, 1), "bronze", power=4)],
        [Transport("Bench", "Mill", (0.5, 1)), Transport("Mill", "Bench", 1)],
    )


def roller_shop():
    """Every rule of a job in a shop that is small enough to enumerate."""
    turning = {"machine": "Lathe", "staff": "Ann", "attended": 0.5}
    return Instance(
        [
            Machine("Lathe", 8, 2, buffer=0),
            Machine("Kiln", 15, 3, 1, 4, capacity=2),
            Machine("Coater", 0, calendar="Day", outside=True),
            Machine("Bench", 1, calendar="Day"),
        ],
        [
            Operation(
                "Turn",
                [Option(**turning, time=(2, 3), power=5, id="slow"), Option(**turning, time=1.5, id="fast")],
            ),
            Operation("Cure", {"Kiln": (2, 2.5)}, unbroken=True),
            Operation("Coat", [Option("Coater", (3, 5), cost=20)]),
            Operation("Fit", [Option("Bench", (1, 2), staff="Ann", also=[["Bo", "Cy"], ["Jig"]])]),
        ],
        [Feature("Skin", {"worn": [["Turn", "Cure"], ["Coat", "Cure"]], "loose": [["Fit", "Cure"]]})],
        [
            Part("A", {"Skin": "worn"}),
            Part("B", {"Skin": "loose"}, due=6),
            Part("C", {"Skin": "worn"}, release=(1, 2)),
        ],
        "rollers",
        {"time": "h", "energy": "kWh"},
        "2027-01-04T06:00",
        [Calendar("Day", 24, [(0, 8)])],
        [Person("Ann", "Day", rate=4), Person("Bo", ready=1, rate=1), Person("Cy", rate=3), Person("Jig")],
        [Setup("Turn", (0.25, 0.5), machine="Lathe", attended=True)],
        base_power=0.5,
    )
