"""Work that must be done again, failure modes that change in mid-repair, and parts that come back."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from irpps_deap.dates.points import read_flag
from irpps_deap.dates.roles import FROM
from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import InputError, at, require_known, shown
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.history import Work
from irpps_deap.model.shop.commitments import Defect
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.replanning.events.entries import Entries, each, has_begun, place, split


def _kept(work: Sequence[Work], part: str, feature: str | None = None) -> list[int]:
    own = (index for index, one in enumerate(work) if one.part == part and one.state != "aborted")
    return [index for index in own if feature in (None, work[index].feature)]


def _undo(work: list[Work], indices: Sequence[int], now: float) -> str:
    for index in indices:
        one = work[index]
        work[index] = one._replace(state="aborted", end=one.end if one.state == "done" else Interval(now))
    return listed(shown(work[index].operation) for index in indices)


def _check_not_built_in(part: str, shop: Instance, work: Sequence[Work]) -> None:
    for one in work:
        if one.state != "aborted" and part in shop.sources[one.part]:
            step = shown(f"{one.part}:{one.operation}")
            raise InputError(f"{shown(one.part)} waits for it and {has_begun(one, shop)}; redo {step} too")


def change_modes(old: Instance, new: Instance, work: list[Work], now: float) -> Iterator[str]:
    """The steps with which a route of the new mode begins stay done. The others were spent in vain."""
    for part, feature in dict.fromkeys(one[:2] for one in work if one.state != "aborted"):
        mode, was = new.part[part].defects.get(feature), old.part[part].defects[feature]
        if mode is None or mode == was:
            continue
        taken = tuple(work[index].operation for index in _kept(work, part, feature))
        routes = new.routes_for(part, feature)
        shared = max(sum(takewhile(bool, map(str.__eq__, taken, route))) for route in routes)
        text = f"Of the repair of {shown(feature)} on part {shown(part)}"
        lost, later = _kept(work, part, feature)[shared:], list[int]()
        if taken[:shared] not in routes:
            with at(f"part {shown(part)}, feature {shown(feature)}"):
                _check_not_built_in(part, new, work)
            later = [
                index for index in _kept(work, part) if new.precedence.precedes(feature, work[index].feature)
            ]
        yield f"{text}, {listed(map(shown, taken[:shared])) or 'nothing'} counts for {shown(mode)} too."
        if lost or later:
            yield f"Spent in vain on part {shown(part)}: {_undo(work, [*lost, *later], now)}."


def found_sound(defects: Iterable[Defect], work: list[Work], now: float) -> Iterator[str]:
    """What was only assumed of a needless repair never happened, and the rest was spent in vain."""
    for part, feature in defects:
        work[:] = [one for one in work if one[:2] != (part, feature) or one.assumed != "all"]
        if spent := _kept(work, part, feature):
            yield f"Spent in vain on part {shown(part)}: {_undo(work, spent, now)}."


def redo(entries: Entries, shop: Instance, work: list[Work], now: float) -> Iterator[str]:
    """From a step on, or from the last, with all that had to wait for it. Parts that wait go first."""
    ranks = {part: rank for rank, part in enumerate(shop.sources)}
    for entry in sorted(each(entries), key=lambda one: -ranks.get(split(one, shop.part)[0], 0)):
        with at(place("redo", entry)):
            part, operation = split(entry, shop.part)
            require_known("part", part, shop.part)
            own = _kept(work, part)
            if not (firsts := [index for index in own if operation in (None, work[index].operation)]):
                done = listed(shown(work[index].operation) for index in own) or "nothing"
                raise InputError(f"that has not begun; the part has had {done}")
            _check_not_built_in(part, shop, work)
            feature = work[firsts[-1]].feature
            again = [
                index
                for index in own
                if (work[index].feature == feature and index >= firsts[-1])
                or shop.precedence.precedes(feature, work[index].feature)
            ]
        yield f"To be done again on part {shown(part)}: {_undo(work, again, now)}."


def come_back(entries: Entries, shop: Instance, work: list[Work], now: float) -> Iterator[str]:
    """A part that is outside or resting is free at another time than its range says."""
    for entry in each(entries):
        with at(place("back", entry)):
            part, value = split(entry, shop.part)
            require_known("part", part, shop.part)
            time, own = now if value is None else read_flag(value, FROM, shop, now), _kept(work, part)
            last = work[own[-1]] if own else None
            is_away = bool(last and shop.machine[last.machine].outside)
            if not last or not (
                is_away or (last.state == "done" and shop.operation[last.operation].rest.high)
            ):
                raise InputError("the part is neither outside nor resting; to keep it waiting, use --hold")
            if time < (since := last.start if is_away else last.end.high) and (
                not last.assumed or not is_away
            ):
                raise InputError(
                    f"{moment_text(time, shop)} is before it left, at {moment_text(since, shop)}"
                )
            if is_away and time <= now:
                last = last._replace(start=min(last.start, time), end=Interval(time), state="done")
            elif is_away:
                if last.state == "done" and not last.assumed:
                    raise InputError(
                        f"it is reported as back at {moment_text(last.end.high, shop)}; use --hold"
                    )
                last = last._replace(end=Interval(time), state="running")
            work[own[-1]] = last._replace(back=time)
        origin = shown(last.machine) if is_away else "its rest"
        yield f"Part {shown(part)} is back from {origin} at {moment_text(time, shop)}."
