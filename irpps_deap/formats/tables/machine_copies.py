"""Identical machines from one row with a `count`."""

from collections.abc import Mapping, Sequence
from itertools import product

from irpps_deap.errors import shown
from irpps_deap.formats.records.record import Record
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.size_limits import MOST, check_count

Copies = Mapping[str, Sequence[str]]


def read_copies(records: Sequence[Record]) -> Copies:
    """The names of each machine's copies, if it has several."""
    copies, names = {}, {record.get("machine") for record in records}
    for record in records:
        name, count = record.get("machine"), record.get("count")
        if not name or count in (None, 1):
            continue
        if count < 1 or not float(count).is_integer():
            record.blame("count", f"expected a whole number from 1 on, not {count:g}")
        elif len(names) + count > MOST["machines"]:
            record.blame("count", f"that makes more machines than the limit of {MOST['machines']:,}")
        elif taken := names.intersection(own := [f"{name}#{number}" for number in range(1, int(count) + 1)]):
            record.blame("count", f"a copy would be named {shown(min(taken))}, as another machine is")
        else:
            copies[name] = own
            names.update(own)
    return copies


def with_copies(shop: Instance, copies: Copies) -> Instance:
    """Each copy has all the options, set-ups and ways of its row. A part lies at the first."""

    def of(name: str | None) -> Sequence[str | None]:
        return copies.get(name or "", [name])

    check_count("transport", sum(len(of(trip.from_)) * len(of(trip.to)) for trip in shop.transport))
    return shop.replace(
        machines=[one.replace(id=name) for one in shop.machines for name in of(one.id)],
        operations=[
            one.replace(
                options=[
                    option.replace(machine=name) for option in one.options for name in of(option.machine)
                ]
            )
            for one in shop.operations
        ],
        setups=[one.replace(machine=name) for one in shop.setups for name in of(one.machine)],
        transport=[
            one.replace(from_=old, to=new)
            for one in shop.transport
            for old, new in product(of(one.from_), of(one.to))
        ],
        parts=[one.replace(at=of(one.at)[0]) for one in shop.parts],
    )
