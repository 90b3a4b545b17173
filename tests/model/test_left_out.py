"""Options that can never be done stay in the shop, and out of its plans."""

import pytest

import irpps_deap as irpps
from irpps_deap import Calendar, Feature, InputError, Instance, Machine, Note, Operation, Option, Part, Person

SHOP = Instance(
    [Machine("G1", 1, calendar="early"), Machine("G2", 2, calendar="late")],
    [
        Operation("Bake", {"G1": 9}, unbroken=True),
        Operation("Grind", [Option("G1", 1, staff="Op"), Option("G2", 3, staff="Op")]),
        Operation("Wipe", {"G1": 1}),
    ],
    [Feature("F", {"worn": [["Wipe", "Bake"], "Grind"], "burnt": "Bake"})],
    [Part("A", {"F": "worn"}), Part("B", {"F": "worn"})],
    units={"time": "h"},
    origin="2027-01-04T00:00",
    calendars=[Calendar("early", 24, [(6, 14)]), Calendar("late", 24, [(14, 22)])],
    staff=[Person("Op", "late")],
)
NOTES = [
    "Left out, as operation 'Bake' on 'G1' can never be done: it is unbroken and may take 9, "
    "but the longest open stretch of the calendar 'early' is 8.",
    "Left out, as operation 'Grind' on 'G1' with 'Op' can never be done: "
    "the calendars 'early' and 'late' are never open together.",
    "So these routes are left out: 'Wipe' then 'Bake' for 'F' ('worn'), 'Bake' for 'F' ('burnt').",
]
QUICK = {"generations": 1, "population_size": 8, "workers": 1}


@pytest.mark.parametrize("algorithm", ["memetic", "ensga2", "nsga2", "spea2", "mopso", "nsga3", "moead"])
def test_every_algorithm_plans_with_what_is_left(algorithm):
    result = irpps.solve(SHOP, algorithm, **QUICK)
    irpps.verify(result)
    # Both parts are ground on G2, from 14 to 20.
    assert result.scores == [(12, 20, 6)] and result.bounds == {"energy": 12, "makespan": 20, "max_load": 6}
    assert result.notes == NOTES and result.instance == SHOP


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_a_file_keeps_them_for_other_shifts(name, tmp_path):
    irpps.save_instance(SHOP, tmp_path / name)
    with pytest.warns(Note) as notes:
        loaded = irpps.load_instance(tmp_path / name)
    assert [str(one.message) for one in notes] == [f"{tmp_path / name}: {text}" for text in NOTES]
    assert (loaded.operations, loaded.features) == (SHOP.operations, SHOP.features)
    assert len(loaded.replace(staff=[Person("Op")]).choices["Grind"]) == 2


def test_only_a_defect_that_a_part_has_needs_a_way():
    with pytest.raises(
        InputError, match=r"'Bake' on 'G1' can never .* part 'C' has no way left to repair 'F'"
    ):
        SHOP.replace(parts=[Part("C", {"F": "burnt"})])


def test_a_replan_does_not_fall_back_on_them():
    first = irpps.solve(SHOP, "ensga2", **QUICK)
    later = irpps.replan(first, 17, down={"G2": 19}, algorithm="ensga2", **QUICK)
    irpps.verify(later)
    assert later.solutions[0].objectives["makespan"] == (22, 22) and later.history.instance == SHOP
    with pytest.raises(InputError, match=r"no working machine can repair it: .* down for good: 'G2'"):
        irpps.replan(first, 1, down="G2")
    done = irpps.replan(first, 9, progress=[("A", "Grind", "G1", 6, 7)], algorithm="ensga2", **QUICK)
    assert [(one.machine, one.state) for one in done.history.work] == [("G1", "done")]
