"""When machines and people are there together, and which work fits into that time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from irpps_deap.errors import InputError, at, shown
from irpps_deap.model.shop.entities import Machine, Operation, Option
from irpps_deap.model.shop.hours import ALWAYS, Hours, window_count
from irpps_deap.model.shop.jobs import JobHours
from irpps_deap.model.shop.rules import Calendar, Person, Setup
from irpps_deap.model.size_limits import MOST_PERIODS, check_count
from irpps_deap.model.text import listed
from irpps_deap.model.tolerances import INSTANT

Choice = tuple[Option, str | None]  # An option, and one of its people.
Calendars = frozenset[str]
MOST_CAUSES = 5  # In a message about work that can never be done.


def _listed(calendars: Calendars) -> str:
    return f"calendar{'s' * (len(calendars) > 1)} {' and '.join(map(shown, sorted(calendars)))}"


def _shared_hours(calendars: Mapping[str, Calendar], needed: set[Calendars]) -> dict[Calendars, Hours]:
    check_count("pairs of calendars that work together", sum(len(names) > 1 for names in needed))
    groups = {names: [calendars[name] for name in sorted(names)] for names in sorted(needed, key=sorted)}
    count = 0
    for names, members in groups.items():
        with at(_listed(names)):
            count += window_count(members)
            check_count("open stretches up to the last closed time", count)
    hours = {names: Hours(members) for names, members in groups.items() if names}
    for names, own in hours.items():
        if len(names) == 1 and not own.longest:
            raise InputError(f"{_listed(names)}: it never opens")
        pauses = (begin - end for begin, end in zip(own.begins, [0.0, *own.ends]))
        if own.period and max(pauses, default=0) > MOST_PERIODS * own.period:
            raise InputError(f"{_listed(names)}: closed for over {MOST_PERIODS:,} periods on end")
    return {frozenset(): ALWAYS, **hours}


class Availability:
    """Making one checks the calendars."""

    def __init__(
        self,
        calendars: Mapping[str, Calendar],
        machines: Mapping[str, Machine],
        staff: Mapping[str, Person],
        operations: Iterable[Operation],
    ) -> None:
        self._calendars, self._machines, self._staff = calendars, machines, staff
        options = (option for operation in (operations if calendars else ()) for option in operation.options)
        teams = {(one.machine, person, one.also) for one in options for person in (None, *one.staff)}
        needed = {frozenset([name]) for name in calendars}.union(*(self._teams(*team) for team in teams))
        self.shared = _shared_hours(calendars, needed)
        self._asked_for: dict[tuple[str | None, ...], Hours] = {}

    def calendars_of(self, machine: str | None, *people: str | None) -> Calendars:
        names = (self._staff[person].calendar for person in people if person)
        return frozenset(filter(None, (machine and self._machines[machine].calendar, *names)))

    def _teams(self, machine: str, person: str | None, also: Iterable[Sequence[str]]) -> set[Calendars]:
        """The calendars that may come together, as a crew grows list by list."""
        found = {self.calendars_of(machine, person)}
        for pool in also:
            found |= {
                names | more for more in {self.calendars_of(None, one) for one in pool} for names in found
            }
            check_count("pairs of calendars that work together", len(found))
        return found

    def hours(self, machine: str | None, *people: str | None) -> Hours:
        if (key := (machine, *people)) not in self._asked_for:
            names = self.calendars_of(*key)
            # The past may have brought together people whom no option does, and even in hours that they lack.
            hours = self.shared.get(names) or _shared_hours(self._calendars, {names})[names]
            self._asked_for[key] = hours if hours.longest else self.shared[self.calendars_of(machine)]
        return self._asked_for[key]

    def job_hours(
        self, machine: str, person: str | None, also: Sequence[str], attended: float | None, room: float
    ) -> JobHours:
        if not self._calendars:
            return JobHours(ALWAYS, ALWAYS, math.inf if attended is None else attended, room)
        tended = self.hours(machine, person, *also)
        if attended is None:
            return JobHours(tended, tended, math.inf, room)
        return JobHours(tended, self.hours(machine, *also), attended, room)

    def _too_long(self, names: Calendars, time: float, unbroken: bool) -> str | None:
        """Why work of this length can never be done."""
        if not (hours := self.shared[names]).period:
            return None
        if not hours.longest:
            return f"the {_listed(names)} are never open together"
        if unbroken and time > hours.longest + INSTANT:
            return (
                f"it is unbroken and may take {time:.12g}, "
                f"but the longest open stretch of the {_listed(names)} is {hours.longest:.12g}"
            )
        longest_period = max(self._calendars[name].period or 0 for name in names)
        if time / hours.open_in_period * hours.period > MOST_PERIODS * longest_period:
            return f"{time:.12g} would take over {MOST_PERIODS:,} periods of the {_listed(names)}"
        return None

    def _out_of_hours(
        self, option: Option, person: str | None, also: Sequence[str], unbroken: bool
    ) -> str | None:
        if not self._calendars:
            return None
        machine, time, names = (
            option.machine,
            option.time.high,
            self.calendars_of(option.machine, person, *also),
        )
        if option.attended is None:
            return self._too_long(names, time, unbroken)
        cause = self._too_long(names, min(time, option.attended), unbroken)
        cause = cause or self._too_long(self.calendars_of(machine, *also), time, unbroken)
        if cause or self.job_hours(machine, person, also, option.attended, time * unbroken).can_begin:
            return cause
        return "it is unbroken, and its person is never there at a time from which all of it fits"

    def crew(
        self, option: Option, person: str | None, unbroken: bool, preferred: Sequence[str] = ()
    ) -> tuple[str, ...] | None:
        """One from each list in `also`, with nobody twice and with hours that fit; or None."""
        tried: set[frozenset[str]] = set()

        def completed(named: tuple[str, ...]) -> tuple[str, ...] | None:
            if frozenset(named) in tried or self._out_of_hours(option, person, named, unbroken):
                return None
            tried.add(frozenset(named))
            check_count("ways to begin one crew", len(tried))
            if len(named) == len(option.also):
                return named
            pool = sorted(option.also[len(named)], key=lambda one: one not in preferred[len(named) :][:1])
            crews = (completed((*named, one)) for one in pool if one != person and one not in named)
            return next(filter(None, crews), None)

        return completed(())

    def _misfit(self, option: Option, person: str | None, unbroken: bool) -> str | None:
        cause = self._out_of_hours(option, person, (), unbroken)
        if cause or not option.also or self.crew(option, person, unbroken):
            return cause
        wanted = " + ".join(" or ".join(map(shown, pool)) for pool in option.also)
        hours = " and all there together" if self._calendars else ""
        return f"no crew can be formed from {wanted} with nobody named twice{hours}"

    def check_setups(self, setups: Iterable[Setup]) -> None:
        longest: defaultdict[str | None, float] = defaultdict(float)
        for setup in setups:
            longest[setup.machine] = max(longest[setup.machine], setup.time.high)
        for name in self._machines:
            if cause := self._too_long(self.calendars_of(name), max(longest[name], longest[None]), False):
                raise InputError(f"a set-up of {shown(name)} can never be done: {cause}")

    def choices(self, operation: Operation) -> tuple[Choice, ...]:
        """Its options, once for each of their people with whom the work can be done."""
        return tuple(
            (option, person)
            for option in operation.options
            for person in option.staff or (None,)
            if not self._misfit(option, person, operation.unbroken)
        )

    def impossible_options(self, operations: Iterable[Operation]) -> Iterator[str]:
        """Each option that nobody can do, with the cause. The shop keeps it, and no plan uses it."""
        for operation in operations if self._calendars or self._staff else ():
            for option in operation.options:
                first, *others = people = option.staff or (None,)
                causes = [self._misfit(option, one, operation.unbroken) for one in people]
                if all(causes):
                    nor = "with" if option.also else "does it fit the hours of"
                    yield (
                        f"operation {shown(operation.id)} on {shown(option.machine)}"
                        + (f" with {shown(first)}" if first else "")
                        + f" can never be done: {causes[0]}"
                        + (f"; nor {nor} {listed(map(shown, others))}" if others else "")
                    )
