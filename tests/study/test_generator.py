import pytest

from irpps_deap import InputError, generate, load_instance
from irpps_deap.study.generator.rules import GROUPS, RULES
from tests.shops import ROOT


@pytest.mark.parametrize(("dataset", "features"), [(1, 7), (2, 9), (3, 12), (4, 14)])
def test_the_papers_ranges(dataset, features):
    instance = generate(300, 6, dataset, seed=3)
    assert (len(instance.parts), len(instance.machines), len(instance.features)) == (300, 6, features)
    assert {len(feature.modes) for feature in instance.features} <= {1, 2, 3, 4}
    assert {len(routes) for routes in instance.routes.values()} == {1, 2, 3}
    assert {len(operation.options) for operation in instance.operations} == {1, 2, 3}
    assert all(part.defects for part in instance.parts)
    assert instance == generate(300, 6, dataset, seed=3) != generate(300, 6, dataset, seed=4)


def test_the_stored_instances_are_the_generators():
    files = list((ROOT / "data" / "paper").glob("*.json"))
    assert len(files) == 24
    for file in files:
        parts, dataset, machines = map(int, file.stem.split("-")[1:])
        assert load_instance(file) == generate(parts, machines, dataset, seed=parts)


def test_the_command(command):
    assert command("generate", "--parts", 4, "--machines", 1, "--seed", 2, "-o", "i.json")[0] == 0
    assert load_instance("i.json") == generate(4, 1, seed=2)
    assert command("generate", "--parts", 4, "--machines", 6, "--dataset", 5, "-o", "i.json")[0] == 2


def rules_in(shop):
    signs = {
        "assembly": any(part.after for part in shop.parts),
        "staff": any(option.staff for option in shop.option.values()),
        "calendars": any(m.calendar for m in shop.machines) and any(o.unbroken for o in shop.operations),
        "setups": shop.setups,
        "transport": shop.transport and any(operation.rest.high for operation in shop.operations),
        "costs": any(option.cost for option in shop.option.values()),
        "due": any(part.due for part in shop.parts),
        "batches": any(machine.capacity for machine in shop.machines),
        "tending": any(option.attended is not None for option in shop.option.values()),
        "crews": any(option.also for option in shop.option.values()),
        "speeds": any(option.id for option in shop.option.values()),
        "outside": any(machine.outside for machine in shop.machines),
        "buffers": shop.has_buffers,
        "base_power": shop.base_power,
    }
    return [name for name, sign in signs.items() if sign]


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_adds_itself_and_no_other(rule):
    brought = {"tending": {"staff"}, "outside": {"costs"}}.get(rule, set())
    assert set(rules_in(generate(10, 6, rules=[rule]))) == {rule, *brought}


def test_all_rules():
    shop = generate(8, 6, rules="all")
    assert rules_in(shop) == GROUPS["all"]
    assert rules_in(generate(8, 6, rules="everything")) == list(RULES)
    assert (
        shop
        == generate(8, 6, rules=", ".join(reversed(GROUPS["all"])))
        != generate(8, 6, seed=2, rules="all")
    )
    waits = [(), ("P1",), ("P1",), ("P1",), ("P2", "P3", "P4"), (), ("P6",), ("P7",)]
    assert [part.after for part in shop.parts] == waits
    assert [part.id for part in shop.parts if part.due] == ["P5", "P8"]


@pytest.mark.parametrize(("parts", "machines"), [(1, 1), (2, 2), (6, 1), (3, 1200), (1500, 12)])
def test_any_size_takes_all_rules(parts, machines):
    shop = generate(parts, machines, 4, seed=parts, rules="all")
    assert (len(shop.parts), len(shop.machines), shop.version) == (parts, machines, 2)


def test_rules_from_the_command(command):
    assert command("generate", "--parts", 5, "--machines", 4, "--rules", "staff,due", "-o", "i.json")[0] == 0
    assert load_instance("i.json") == generate(5, 4, rules=["due", "staff"])
    with pytest.raises(InputError, match=r"rules: .*calender.*calendars"):
        generate(5, 4, rules="calender")
