"""Stoppages that are known beforehand, as closed time in a calendar of that machine or person alone."""

from collections.abc import Sequence

import attrs

from irpps_deap.model.history import Stoppage
from irpps_deap.model.instance import Instance
from irpps_deap.model.rules import Calendar


def with_closures(shop: Instance, old: Sequence[Stoppage], new: Sequence[Stoppage]) -> Instance:
    """`shop`, which is closed during the `old` stoppages, closed during the `new` ones instead."""
    if set(old) == set(new):
        return shop
    calendars = dict(shop.calendar)
    owners: dict[str, dict] = {"machine": dict(shop.machine), "person": dict(shop.person)}
    for kind, name in dict.fromkeys(one[:2] for one in (*old, *new)):
        owner, suffix = owners[kind][name], f"(stoppages of {kind} {name})"
        usual = owner.calendar
        if usual and any(one[:2] == (kind, name) for one in old):
            # Its own calendar is named after the usual one, which is how to find that again.
            del calendars[usual]
            usual = usual.removesuffix(suffix).removesuffix(" ") or None
        own = usual
        if closed := [(one.begin, one.until) for one in new if one[:2] == (kind, name)]:
            own = f"{usual} {suffix}" if usual else suffix
            base = calendars[usual] if usual else Calendar(own)
            calendars[own] = attrs.evolve(base, id=own, closed=[*base.closed, *closed])
        owners[kind][name] = attrs.evolve(owner, calendar=own)
    return shop.replace(
        calendars=calendars.values(), machines=owners["machine"].values(), staff=owners["person"].values()
    )
