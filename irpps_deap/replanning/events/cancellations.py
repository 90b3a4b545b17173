"""Work that is no longer wanted: cancelled parts, with those that wait for them, and dropped defects."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from irpps_deap.errors import Faults, InputError, at, require_known, shown
from irpps_deap.formats.records.record import Record
from irpps_deap.model.results.history import History, Work
from irpps_deap.model.shop.commitments import Defect
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.text import listed
from irpps_deap.replanning.events.entries import Entries, Ids, each, has_begun, place, split
from irpps_deap.replanning.progress.route_progress import RouteProgress


def read_drops(drop: Entries, shop: Instance) -> list[Defect]:
    dropped: dict[Defect, None] = {}
    for entry in each(drop):
        with at(place("drop", entry)):
            name, features = split(entry, shop.part)
            require_known("part", name, shop.part)
            if features is None:
                raise InputError("say which defect, as in PART:FEATURE, or cancel the whole part")
            for feature in map(str, each(features)):
                require_known("defect", feature, shop.part[name].defects)
                dropped[name, feature] = None
    return list(dropped)


def without_defects(shop: Instance, dropped: Collection[Defect]) -> Instance:
    parts = (
        part.replace(defects={f: mode for f, mode in part.defects.items() if (part.id, f) not in dropped})
        for part in shop.parts
    )
    return shop.replace(parts=parts) if dropped else shop


def untouched(
    dropped: Iterable[Defect], shop: Instance, earlier: Sequence[Work], records: Sequence[Record]
) -> Iterator[Defect]:
    """The defects that no known work can only have been for. The floor may have gone past these already."""
    begun = {one[:2] for one in earlier if one.state != "aborted"}
    begun |= {(record.get("part"), record.get("feature")) for record in records}
    for name, feature in dropped:
        steps = {f: set[str]().union(*shop.routes[f, mode]) for f, mode in shop.part[name].defects.items()}
        own = steps.pop(feature).difference(*steps.values())
        reported = {record.get("operation") for record in records if record.get("part") == name}
        if (name, feature) not in begun and not own & reported:
            yield name, feature


def check_drops(dropped: Collection[Defect], shop: Instance, work: Sequence[Work]) -> None:
    faults = Faults()
    for defect, first in {one[:2]: one for one in reversed(work) if one.state != "aborted"}.items():
        if defect in dropped:
            cause = f"its repair {has_begun(first, shop)}, and a route that has been begun is completed"
            faults.add(f"{place('drop', ':'.join(defect))}: {cause}")
    faults.check()


def describe_drops(dropped: Collection[Defect]) -> Iterator[str]:
    if dropped:
        defects = (f"{shown(feature)} of part {shown(name)}" for name, feature in dropped)
        yield f"Dropped defects: {listed(defects)}."


def read_cancelled(cancel: Ids, shop: Instance) -> list[str]:
    """An order, stated or with a due date, stands for its parts. "part:WO7" is only that part."""
    found = []
    for name in each(cancel):
        with at(place("cancel", name)):
            if isinstance(name, str) and name not in shop.part and name.removeprefix("part:") in shop.part:
                found.append(name.removeprefix("part:"))
                continue
            require_known("part", name, [*shop.part, *shop.orders])
            own = shop.orders.get(name, [])
            if not own and re.fullmatch(rf"{re.escape(shop.order_of[name])}#\d+", name):  # One of its units.
                own = [one for one in shop.orders[shop.order_of[name]] if f"{one.id} ".startswith(f"{name} ")]
            found += (
                [one.id for one in own] if any(one.order or one.due is not None for one in own) else [name]
            )
    return list(dict.fromkeys(found))


def not_waiting_for(shop: Instance, cancelled: Collection[str]) -> Instance:
    """The shop in which to read progress: the floor may have gone on with a replacement already."""
    parts = (p.replace(after=[one for one in p.after if one not in cancelled]) for p in shop.parts)
    return shop.replace(parts=parts) if cancelled else shop


class Cancellation(NamedTuple):
    whole: Instance  # Cancelled parts keep their defects, which their spent work names, but no due date.
    parts: tuple[str, ...]
    replaced: tuple[str, ...]  # The parts that have a replacement for one that they waited for.
    notes: list[str]


def _cores(whole: Instance, units: Collection[str]) -> set[str]:
    """The parts that are taken apart: some part comes from them alone.

    `units` wait for fewer parts than they are made of. With one such part only, the middle of a chain
    is rather a piece on its way into a unit.
    """
    pieces = defaultdict(list)
    for part in whole.parts:
        if len(set(part.after)) == 1 and part.id not in units:
            pieces[part.after[0]].append(part.id)
    return {name for name, own in pieces.items() if len(own) > 1 or not whole.part[name].after}


def _unfinished(
    whole: Instance, work: Sequence[Work], progress_of: Mapping[str, RouteProgress], now: float
) -> set[str]:
    worked = {one.part for one in work}
    found = {one.part for one in work if one.state == "running"}
    for name, sources in whole.sources.items():
        is_awaited = name not in worked and (
            whole.part[name].release.low > now or found.intersection(sources)
        )
        if is_awaited or not progress_of[name].is_complete():
            found.add(name)
    return found


def _names(parts: Iterable[str]) -> str:
    return listed(map(shown, parts), most=30)


def cancel_parts(
    whole: Instance,
    before: History,
    named: Sequence[str],
    work: Sequence[Work],
    progress_of: Mapping[str, RouteProgress],
    now: float,
) -> Cancellation:
    """What can only come from a core that is cancelled before it is stripped is cancelled with it.

    Any other part that waits for a cancelled one goes on with a replacement.
    """
    earlier = before.cancelled
    if not (cancelled := dict.fromkeys([*earlier, *named])):
        return Cancellation(whole, (), (), [])
    new = [name for name in named if name not in earlier]
    unfinished, cores = _unfinished(whole, work, progress_of, now), _cores(whole, before.replaced)
    begun = {one.part for one in work if one.state != "aborted"}
    stripped, lost = cores - unfinished, cores.intersection(new, unfinished)
    parts, followers, replaced = dict(whole.part), [], {}
    for name in whole.sources:
        part = parts[name]
        if part.after and name not in begun and name not in before.replaced and lost.issuperset(part.after):
            lost.add(name)
            followers += [name] * (name not in cancelled)
            cancelled[name] = None
        missing = [one for one in part.after if one in cancelled and one not in stripped]
        if missing and name not in cancelled:
            replaced[name] = missing
        # A replacement stands in for the piece, and not for the stripping that the piece waited for.
        behind = [s for one in missing for s in parts[one].after if s in unfinished and name not in begun]
        after = dict.fromkeys(one for one in (*part.after, *behind) if one not in missing)
        parts[name] = part.replace(after=after, due=None if name in cancelled else part.due)

    notes = [f"Cancelled: {_names(new)}. Work that was done stays in the history."] if new else []
    if again := [name for name in named if name in earlier]:
        notes.append(f"Cancelled already: {_names(again)}.")
    if followers:
        notes.append(
            f"Cancelled too, as they come only from a core that was not stripped: {_names(followers)}. "
            "To make one from stock, enter it as a new part."
        )
    notes += (
        f"Part {shown(name)} goes on with a replacement for {_names(missing)}, taken to be in stock. "
        f"If it is not, hold {shown(name)} until it comes (--hold), or cancel that too."
        for name, missing in replaced.items()
    )
    live = [name for name in whole.part if name in unfinished and name not in cancelled]
    if pieces := [name for name in live if stripped.intersection(new, whole.part[name].after)]:
        notes.append(f"Still planned, as their core was stripped before it was cancelled: {_names(pieces)}.")
    wanted = {one for name, part in parts.items() if name not in cancelled for one in part.after}
    awaited = {one for name in (*new, *followers) for one in whole.part[name].after}
    if spare := [name for name in live if name in awaited - wanted]:
        notes.append(f"Still planned, though only a cancelled part waited for them: {_names(spare)}.")
    units = tuple(dict.fromkeys([*before.replaced, *replaced]))
    return Cancellation(whole.replace(parts=parts.values()), tuple(cancelled), units, notes)
