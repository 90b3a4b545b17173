"""A shop and the parts that wait in it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property, reduce
from itertools import islice
from typing import Any, TypeVar

from attrs import field
from immutabledict import immutabledict

from irpps_deap.errors import InputError, at, require_known, shown, unknown
from irpps_deap.model.checks import no_repeats
from irpps_deap.model.goals.defaults import default_objectives, default_pick
from irpps_deap.model.interval import Interval
from irpps_deap.model.shop.commitments import Commitments
from irpps_deap.model.shop.entities import Feature, Machine, Operation, Option, Part
from irpps_deap.model.shop.fields import (
    POWER,
    Entity,
    Kind,
    as_json,
    declared,
    entity,
    fields_of,
    list_of,
    newest_version,
    references,
    versions_used,
)
from irpps_deap.model.shop.hours import ALWAYS, Hours
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.shop.orders import orders_of
from irpps_deap.model.shop.precedence import Precedence, part_sources
from irpps_deap.model.shop.products import Product
from irpps_deap.model.shop.rules import Calendar, Person, Setup, Transport, local_time, order_of_dates
from irpps_deap.model.shop.staffing import MOST_CAUSES, Availability, Choice
from irpps_deap.model.shop.tariff import Tariff, as_tariff
from irpps_deap.model.shop.terms import NO_TERMS, Terms, terms_of
from irpps_deap.model.size_limits import check_count
from irpps_deap.model.tolerances import INSTANT

INSTANCE_FORMAT = "irpps-instance"
_DEFAULTS = ("objectives", "pick")
Routes = tuple[tuple[str, ...], ...]
Named = TypeVar("Named", Machine, Operation, Feature, Part, Calendar, Person, Product)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text, not {shown(value)}")
    return value


def _units(labels: Mapping[str, str]) -> Mapping[str, str]:
    return immutabledict({_text(quantity): _text(label) for quantity, label in labels.items()})


def _commitments(value: Commitments) -> Commitments:
    return Commitments(*value)


def _by_id(entities: Iterable[Named]) -> Mapping[str, Named]:
    return immutabledict({one.id: one for one in entities})


@entity
class Instance(Entity):
    """An immutable problem, validated when it is made. `replace` gives a changed copy."""

    machines: tuple[Machine, ...] = declared(list_of(Machine))
    operations: tuple[Operation, ...] = declared(list_of(Operation))
    features: tuple[Feature, ...] = declared(list_of(Feature))
    parts: tuple[Part, ...] = declared(list_of(Part))
    name: str = declared(Kind(_text, str), default="")
    units: Mapping[str, str] = declared(Kind(_units), default=immutabledict())
    origin: datetime | None = declared(Kind(local_time, str), default=None, since=2)  # Of time 0.
    calendars: tuple[Calendar, ...] = declared(list_of(Calendar), default=(), since=2)
    staff: tuple[Person, ...] = declared(list_of(Person), default=(), since=2)
    setups: tuple[Setup, ...] = declared(list_of(Setup), default=(), since=2)
    transport: tuple[Transport, ...] = declared(list_of(Transport), default=(), since=2)
    date_order: str | None = declared(Kind(order_of_dates, str), default=None, since=2)  # Of 02/03/2027.
    # What `solve` and `pick` take when they are given none.
    objectives: tuple[str, ...] = declared(Kind(default_objectives, list[str]), default=(), since=2)
    pick: str | None = declared(Kind(default_pick, str), default=None, since=2)
    base_power: float = declared(POWER, default=0, since=3)  # Drawn from 0 to the makespan.
    tariff: Tariff | None = declared(Kind(as_tariff), default=None, since=3)
    products: tuple[Product, ...] = declared(list_of(Product), default=(), since=3)
    # Only while a replan searches. Its result has them in the history.
    commitments: Commitments = field(converter=_commitments, default=Commitments(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        lists = {one.name: getattr(self, one.name) for one in fields_of(Instance) if one.kind.members}
        for kind, entities in lists.items():
            check_count(kind, len(entities))
        for kind, entities in lists.items():
            with at(kind):
                no_repeats("id", (one.id for one in entities if hasattr(one, "id")))
        check_count(
            "choices of a machine and a person",
            sum(
                max(len(o.staff), bool(o.also)) * (1 + len(o.also))
                for op in self.operations
                for o in op.options
            ),
        )
        for kind, entities in lists.items():
            self._check_references(kind, entities)
        self._check_features()
        self._check_pairs()
        self._check_defects()
        self._check_products()
        longest = {key: max(map(len, routes), default=0) for key, routes in self.routes.items()}
        steps = sum(longest[defect] for part in self.parts for defect in part.defects.items())
        check_count("steps in a plan", steps)
        with at("features"):
            _ = self.precedence
        with at("parts"):
            _ = self.sources

    def _check_references(self, kind: str, entities: Sequence[Any]) -> None:
        for index, one in enumerate(entities):
            for noun, name in references(one):
                if name not in getattr(self, noun):
                    own = getattr(one, "id", None)
                    place = f"{type(one).__name__.lower()} {shown(own)}" if own else f"{kind}[{index}]"
                    raise InputError(f"{place}: {unknown(noun, name, getattr(self, noun))}")

    def _check_pairs(self) -> None:
        with at("setups"):
            no_repeats("the set-up (machine, from, to)", ((s.machine, s.from_, s.to) for s in self.setups))
            for name in (
                one.machine for one in self.setups if one.machine and self.machine[one.machine].outside
            ):
                raise InputError(f"{shown(name)} is an outside machine, and so has no set-ups")
            check_count("pairs of set-up families", sum(len(own) ** 2 for own in self.families_on.values()))
        with at("transport"):
            no_repeats("the way", ((trip.from_, trip.to) for trip in self.transport))
            check_count("machines with transport", len({machine for way in self.trips for machine in way}))

    def _check_features(self) -> None:
        for feature in self.features:
            with at(f"feature {shown(feature.id)}, after"):
                for earlier in feature.after:
                    require_known("feature", earlier, self.feature)
            for mode in feature.modes:
                with at(f"feature {shown(feature.id)}, failure mode {shown(mode.id)}"):
                    for name in dict.fromkeys(name for route in mode.routes for name in route):
                        require_known("operation", name, self.operation)

    def _check_defects(self) -> None:
        for part in self.parts:
            for feature, mode in part.defects.items():
                if not self.routes.get((feature, mode)):
                    with at(f"part {shown(part.id)}"):
                        require_known("feature", feature, self.feature)
                        modes = {one.id: one for one in self.feature[feature].modes}
                        with at(f"feature {shown(feature)}"):
                            require_known("failure mode", mode, modes)
                    steps = dict.fromkeys(name for route in modes[mode].routes for name in route)
                    lost = (self.operation[name] for name in steps if not self.choices[name])
                    causes = "; ".join(islice(self.availability.impossible_options(lost), MOST_CAUSES))
                    defect = f"{shown(feature)} ({shown(mode)})"
                    raise InputError(f"{causes}; so part {shown(part.id)} has no way left to repair {defect}")
                if not self.routes_for(part.id, feature):
                    raise InputError(self._too_large(part, feature))

    def _check_products(self) -> None:
        for product in self.products:
            for piece in product.pieces:
                for feature, mode in piece.defects.items():
                    with at(f"product {shown(product.id)}, piece {shown(piece.id)}"):
                        require_known("feature", feature, self.feature)
                        require_known("failure mode", mode, self.modes[feature])

    def _too_large(self, part: Part, feature: str) -> str:
        steps = (name for route in self.routes[feature, part.defects[feature]] for name in route)
        name = next(name for name in steps if not self.choices_for(part.id, name))
        largest = max(
            (self.machine[one.machine] for one in self.options(name)), key=lambda one: one.capacity or 0
        )
        return (
            f"part {shown(part.id)}: its size of {part.size:g} is too large for {shown(name)}, which "
            f"{shown(feature)} needs; the largest machine for that, {shown(largest.id)}, "
            f"holds {largest.capacity:g}"
        )

    @cached_property
    def machine(self) -> Mapping[str, Machine]:
        return _by_id(self.machines)

    @cached_property
    def operation(self) -> Mapping[str, Operation]:
        return _by_id(self.operations)

    @cached_property
    def feature(self) -> Mapping[str, Feature]:
        return _by_id(self.features)

    @cached_property
    def part(self) -> Mapping[str, Part]:
        return _by_id(self.parts)

    @cached_property
    def product(self) -> Mapping[str, Product]:
        return _by_id(self.products)

    @cached_property
    def modes(self) -> Mapping[str, list[str]]:
        return {feature.id: [mode.id for mode in feature.modes] for feature in self.features}

    @cached_property
    def order_of(self) -> Mapping[str, str]:
        return orders_of(self.part)

    @cached_property
    def orders(self) -> Mapping[str, list[Part]]:
        """The parts of each work order."""
        found: dict[str, list[Part]] = {}
        for part in self.parts:
            found.setdefault(self.order_of[part.id], []).append(part)
        return found

    @cached_property
    def has_orders(self) -> bool:
        """Whether they are more than another word for its parts."""
        return any(name != order for name, order in self.order_of.items())

    @cached_property
    def routes(self) -> Mapping[tuple[str, str], Routes]:
        """The routes of each (feature id, failure mode id), without those that can never be done."""
        lost = (
            {name for name, own in self.choices.items() if not own} if self.calendars or self.staff else set()
        )
        return immutabledict(
            {(f.id, m.id): tuple(filter(lost.isdisjoint, m.routes)) for f in self.features for m in f.modes}
        )

    @cached_property
    def calendar(self) -> Mapping[str, Calendar]:
        return _by_id(self.calendars)

    @cached_property
    def person(self) -> Mapping[str, Person]:
        return _by_id(self.staff)

    @cached_property
    def choices(self) -> Mapping[str, tuple[Choice, ...]]:
        """Each operation's (option, person id or None) pairs, as the machine layer numbers them."""
        self.availability.check_setups(self.setups)
        return {operation.id: self.availability.choices(operation) for operation in self.operations}

    @cached_property
    def option(self) -> Mapping[tuple[str, str, str | None, str | None], Option]:
        """The option of each (operation id, machine id, person id or None, option id or None)."""
        return {(name, o.machine, person, o.id): o for name, own in self.choices.items() for o, person in own}

    def options(self, operation: str) -> list[Option]:
        """Those of an operation that can be done."""
        return list({id(option): option for option, _ in self.choices[operation]}.values())

    @cached_property
    def _least_capacity(self) -> float:
        return min((one.capacity for one in self.machines if one.capacity), default=math.inf)

    def fits_everywhere(self, part: str) -> bool:
        return self.part[part].size <= self._least_capacity + INSTANT

    def choices_for(self, part: str, operation: str) -> tuple[int, ...]:
        """Which of an operation's `choices` have a machine that is large enough for a part."""
        rooms = (self.machine[option.machine].capacity or math.inf for option, _ in self.choices[operation])
        return tuple(index for index, room in enumerate(rooms) if self.part[part].size <= room + INSTANT)

    def routes_for(self, part: str, feature: str) -> Routes:
        """Those of a defect that its part is small enough for."""
        routes = self.routes[feature, self.part[part].defects[feature]]
        if self.fits_everywhere(part):
            return routes
        return tuple(route for route in routes if all(self.choices_for(part, name) for name in route))

    def terms_of(self, row: Sequence[Any]) -> Terms:
        """What a row says of rules that an older version of the formats lacks is some other program's."""
        if self.version > 2:
            return terms_of(row)
        return Terms(terms_of(row).staff) if self.staff else NO_TERMS

    def staff_of(self, row: Sequence[Any]) -> str | None:
        return self.terms_of(row).staff

    def option_of(self, row: Sequence[Any]) -> Option:
        terms = self.terms_of(row)
        return self.option[row[2], row[3], terms.staff, terms.option]

    @cached_property
    def _jobs(self) -> dict[tuple[Any, ...], Job]:
        return {}

    def job(self, batch: Sequence[Sequence[Any]]) -> Job:
        """What the rows of one batch, or a single row, come to together."""
        machine, terms = batch[0][3], self.terms_of(batch[0])
        if (key := (machine, terms[:3], batch[0][2])) in self._jobs and len(batch) == 1:
            return self._jobs[key]
        job = self.job_with([(row[2], self.option_of(row)) for row in batch], machine, terms)
        return self._jobs.setdefault(key, job) if len(batch) == 1 and not terms.also else job

    def job_with(self, members: Sequence[tuple[str, Option]], machine: str, terms: Terms) -> Job:
        """Of operations, each with its option."""
        options = [option for _, option in members]
        time, lengths = reduce(Interval.maximum, (one.time for one in options)), [o.attended for o in options]
        attended = None if None in lengths else max(length or 0.0 for length in lengths)
        room = time.high * any(self.operation[name].unbroken for name, _ in members)
        return Job(
            time,
            max(self.machine[machine].power if one.power is None else one.power for one in options),
            sum(one.cost for one in options),
            self.machine[machine].rate + sum(self.person[one].rate for one in terms.also),
            self.person[terms.staff].rate if terms.staff else 0.0,
            self.availability.job_hours(machine, terms.staff, terms.also, attended, room),
        )

    @cached_property
    def has_buffers(self) -> bool:
        return any(one.buffer is not None for one in self.machines)

    @cached_property
    def has_jobs(self) -> bool:
        """Whether some rule makes more of a job than one operation that has its machine and person alone."""
        options = (option for operation in self.operations for option in operation.options)
        return (
            self.has_buffers
            or any(one.capacity or one.outside for one in self.machines)
            or any(one.attended for one in self.setups)
            or any(one.also or one.attended is not None for one in options)
        )

    @cached_property
    def sources(self) -> Mapping[str, tuple[str, ...]]:
        return part_sources(self.part)

    @cached_property
    def trips(self) -> Mapping[tuple[str | None, str], Interval]:
        return {(trip.from_, trip.to): trip.time for trip in self.transport}

    @cached_property
    def _setup(self) -> Mapping[tuple[str | None, str | None, str], Setup]:
        return {(setup.machine, setup.from_, setup.to): setup for setup in self.setups}

    def setup(self, machine: str, old: str | None, new: str) -> Setup | None:
        """The most exact row for changing a machine from one family to another."""
        if not self.setups or self.machine[machine].outside:
            return None
        find = self._setup.get
        exact = find((machine, old, new)) or find((None, old, new))
        return exact if exact or old == new else find((machine, None, new)) or find((None, None, new))

    def family(self, operation: str) -> str:
        """What a machine must be set up for."""
        return self.operation[operation].family or operation

    @cached_property
    def families_on(self) -> Mapping[str, list[str]]:
        """Of the families that set-ups name, those that each machine can come to have."""
        named = {family for setup in self.setups for family in (setup.from_, setup.to)} - {None}
        found: dict[str, dict[str | None, None]] = {one.id: {one.family: None} for one in self.machines}
        for operation in self.operations if named else ():
            for option in operation.options:
                found[option.machine][self.family(operation.id)] = None
        found |= {one.id: {} for one in self.machines if one.outside}
        return {machine: [name for name in own if name and name in named] for machine, own in found.items()}

    @cached_property
    def availability(self) -> Availability:
        return Availability(self.calendar, self.machine, self.person, self.operations)

    def hours(self, machine: str | None, person: str | None = None) -> Hours:
        """When a machine is open, or a person, or two that share an option."""
        return self.availability.hours(machine, person) if self.calendars else ALWAYS

    def hours_of(self, kind: str, name: str) -> Hours:
        """When one "machine" or one "person" is open."""
        return self.hours(name) if kind == "machine" else self.hours(None, name)

    @cached_property
    def has_rule_fields(self) -> bool:
        return any(versions_used(self, (one for one in fields_of(Instance) if one.name not in _DEFAULTS)))

    @cached_property
    def version(self) -> int:
        """The oldest version of the file formats that can hold it."""
        return max(versions_used(self, fields_of(Instance)), default=1)

    @cached_property
    def precedence(self) -> Precedence:
        return Precedence({feature.id: feature.after for feature in self.features})

    def power(self, option: Option) -> float:
        return self.machine[option.machine].power if option.power is None else option.power

    def to_dict(self) -> dict[str, Any]:
        """The instance in its JSON format, without the fields that have their default."""
        document = as_json(self)
        head = {key: document[key] for key in ("name", "units", *_DEFAULTS) if key in document}
        return {"format": f"{INSTANCE_FORMAT}/{self.version}", **head, **document}

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.parts)} parts, {len(self.machines)} machines>"


NEWEST_VERSION = newest_version(Instance)
