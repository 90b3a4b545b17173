"""Products, orders and findings."""

import pytest

import irpps_deap as irpps
from irpps_deap import InputError, Part, Piece, Product
from irpps_deap.report.colours import part_colours
from tests.valve_shop import PIECES, REPAIRS, valve_shop

pytestmark = pytest.mark.filterwarnings("ignore::irpps_deap.Note")
USUAL = {one: next(iter(REPAIRS[one])) for one in PIECES}
VALVE = Product(
    "Valve",
    [
        Piece("core", {"Valve": "as received"}),
        *(Piece(one.lower(), {one: mode}, "core") for one, mode in USUAL.items()),
        Piece("unit", {"Valve": "rebuild"}, [one.lower() for one in PIECES]),
    ],
)
SHOP = valve_shop().replace(products=[VALVE], parts=())
QUICK = {"algorithm": "ensga2", "generations": 1, "population_size": 4, "workers": 1}


@pytest.fixture
def listed(tmp_path):
    def save(text):
        (path := tmp_path / "orders.csv").write_text(text)
        return path

    return save


def test_32_rows_give_the_parts_that_160_did(tmp_path):
    typed, rows = valve_shop(), ["order,product,due,findings"]
    for name, parts in typed.orders.items():
        found = (
            f"{key.lower()}: {mode}"
            for part in parts
            for key, mode in part.defects.items()
            if USUAL.get(key, mode) != mode
        )
        rows.append(f"{name},Valve,{typed.part[name].due},{'; '.join(found)}")
    irpps.save_instance(SHOP, tmp_path / "shop")
    (tmp_path / "shop" / "orders.csv").write_text("\n".join(rows))
    loaded = irpps.load_instance(tmp_path / "shop")
    assert len(rows) == 33
    assert [one.replace(order=None, assumed=()) for one in loaded.parts] == list(typed.parts)
    assert loaded.order_of == typed.order_of
    for name in ("shop.xlsx", "shop.json", "again"):
        irpps.save_instance(loaded, tmp_path / name)
        assert irpps.load_instance(tmp_path / name) == loaded


def test_quantities_findings_and_what_stays_assumed(listed):
    text = "order,product,quantity,release,due,priority,findings,Seat,inspected\n"
    text += "A,Valve,2,1,9,3,#2 body: Cracked,ok,no\nB,Valve,,,,,,,yes"
    part = irpps.load_parts(listed(text), SHOP).part
    assert [part[f"A#{n} body"].defects["Body"] for n in (1, 2)] == ["pitted", "cracked"]
    assert [name for name, one in part.items() if one.assumed] == ["A#1 body", "A#1 stem", "A#2 stem"]
    assert not part["A#1 seat"].defects and part["A#2"].after == ("A#2 body", "A#2 stem", "A#2 seat")
    assert (part["A#2"].due, part["A#2"].priority, part["A#2 core"].release) == (9, 3, (1, 1))
    assert list(part.values())[10:] == irpps.order_parts(SHOP, "B", "Valve", inspected=True)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,Vlave,,", "column B .*did you mean 'Valve'"),
        ("A,,,", "needs a product"),
        ("A,Valve,1.5,", "quantity"),
        ("A,Valve,1e9,", "too many parts"),
        ("A,Valve,,bdy: cracked", "column D .*unknown piece 'bdy'"),
        ("A,Valve,,body: bent", "it has 'pitted', 'cracked'"),
        ("A,Valve,,cracked", "as in 'rod: bent'"),
        ("A,Valve,,\nA,Valve,,", "is in row 2 too"),
        ("A,Valve,,\nA core,Valve,,", "would be named 'A core'"),
    ],
)
def test_faults_name_their_cell(listed, row, cause):
    with pytest.raises(InputError, match=rf"orders\.csv.*{cause}"):
        irpps.load_parts(listed(f"order,product,quantity,findings\n{row}"), SHOP)


def test_parts_tied_to_one_due_date_are_one_order():
    def part(name, *after, **more):
        return Part(name, {"Seat": "leaking"}, after=after, **more)

    parts = [part("core"), part("a", "core"), part("spare", "core"), part("A", "a", "kit", due=5)]
    shop = SHOP.replace(parts=[*parts, part("kit"), part("B", "kit", due=5), part("c", order="B")])
    orders = {name: [one.id for one in own] for name, own in shop.orders.items()}
    assert orders == {"A": ["core", "a", "spare", "A"], "kit": ["kit"], "B": ["B", "c"]}
    assert len(set(part_colours(shop).values())) == 3


def test_findings_updates_and_cancelling_go_by_order(listed):
    first = irpps.solve(
        irpps.load_parts(listed("order,product,quantity,due\nA,Valve,1,1\nB,Valve,2,1"), SHOP), **QUICK
    )
    update = listed("order,product,due,findings\nA,Valve,,body: cracked; seat: ok\nB,,70,\nC,Valve,80,")
    irpps.verify(new := irpps.replan(first, 0, update_parts=update, **QUICK))
    part, rows = new.history.instance.part, new.solutions[0].schedule
    assert [row.operation for row in rows if row.part in ("A body", "A seat")] == ["Cut", "Weld", "Grind"]
    assert (part["A"].due, part["B#1"].due, part["B#2"].due, part["C"].due) == (1, 70, 70, 80)
    assert (part["A stem"].assumed, part["B#1 stem"].assumed) == ((), ("Stem",))
    assert "The update changes nothing." in irpps.replan(new, 0, update_parts=update, **QUICK).notes
    assert len(irpps.replan(new, 0, cancel="B", **QUICK).history.cancelled) == 10
    assert len(irpps.replan(new, 0, cancel="B#2", **QUICK).history.cancelled) == 5
    assert irpps.replan(new, 0, cancel="part:A", **QUICK).history.cancelled == ("A",)
    with pytest.raises(InputError, match="another product or quantity"):
        irpps.replan(new, 0, update_parts=listed("order,product,quantity\nB,Valve,3"), **QUICK)


@pytest.mark.parametrize("findings", ["#1 body: cracked; body: pitted", "body: pitted; #1 body: cracked"])
def test_a_finding_for_one_unit_goes_before_one_for_all(listed, findings):
    part = irpps.load_parts(listed(f"order,product,quantity,findings\nA,Valve,2,{findings}"), SHOP).part
    assert [part[f"A#{n} body"].defects["Body"] for n in (1, 2)] == ["cracked", "pitted"]
    with pytest.raises(InputError, match="is both 'cracked' and 'ok'"):
        irpps.load_parts(listed("order,product,findings,body\nA,Valve,body: cracked,ok"), SHOP)


def test_a_piece_is_known_by_its_name_if_it_is_sound_or_the_only_one(listed):
    left, right = Piece("left", {"Seat": "leaking"}), Piece("right", {"Stem": "scored"})
    products = [Product("Kit", [left.replace(id="ring")]), Product("Pair", [left, right])]
    orders = listed("order,product,due,findings\nA,Kit,9,ring: loose\nB,Pair,9,left: ok")
    first = irpps.solve(irpps.load_parts(orders, SHOP.replace(products=products)), **QUICK)
    assert first.instance.part["A"].defects == {"Seat": "loose"}
    assert "The update changes nothing." in irpps.replan(first, 0, update_parts=orders, **QUICK).notes
    update = listed("order,due,findings\nA,none,\nB,,left: loose")
    part = irpps.replan(first, 0, update_parts=update, **QUICK).history.instance.part
    assert (part["A"].due, part["B left"].defects) == (None, {"Seat": "loose"})


@pytest.mark.parametrize(
    ("progress", "spent"), [(None, []), ([("A seat", "Lap", "Lapper", 2, 2.5)], ["Lap"])]
)
def test_a_piece_may_be_found_sound_after_its_repair_has_begun(listed, progress, spent):
    first = irpps.solve(irpps.load_parts(listed("order,product\nA,Valve"), SHOP), **QUICK)
    now = max(3, *(row.end.high for row in irpps.pick(first).schedule if row.part == "A seat"))
    for _ in range(2):
        update = listed("order,findings\nA,seat: ok")
        irpps.verify(first := irpps.replan(first, now, update_parts=update, progress=progress, **QUICK))
        own = [(one.operation, one.state) for one in first.history.work if one.part == "A seat"]
        assert own == [(name, "aborted") for name in spent]


def test_a_whole_order_is_held_and_let_go(listed):
    first = irpps.solve(
        irpps.load_parts(listed("order,product,quantity\nA,Valve,1\nB,Valve,2"), SHOP), **QUICK
    )
    held = irpps.replan(first, 0, hold=["order:A:30", "B:50"], **QUICK)
    assert held.history.held == {one.id: 30 if one.order == "A" else 50 for one in first.instance.parts}
    assert len([one for one in held.notes if "held until" in one]) == 2
    assert set(irpps.replan(held, 0, lift="B", **QUICK).history.held.values()) == {30}
    assert any("name 'order:A'" in one for one in irpps.replan(first, 0, hold="A:30", **QUICK).notes)
