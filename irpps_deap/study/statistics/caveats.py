"""What a reader of a study's tables must know to take them rightly. All is read from the runs' records."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from irpps_deap.model.results.front import uncalled_note

Entries = Sequence[dict[str, Any]]
# Beyond this ratio of their evaluations, two variants did not have the same budget.
_UNEQUAL = 1.5


def _by_variant(entries: Entries) -> dict[str, list[dict[str, Any]]]:
    records: dict[str, list[dict[str, Any]]] = {}
    for entry in entries:
        records.setdefault(entry["variant"], []).append(entry["record"])
    return records


def infeasible_runs(entries: Entries) -> Iterator[str]:
    seeds: dict[str, list[str]] = {}
    for e in entries:
        if not e["record"]["front"]:
            seeds.setdefault(f"{e['variant']} on {e['instance']}", []).append(str(e["seed"]))
    if seeds:
        named = (f"{runs}, seed{'s' * (len(own) > 1)} {', '.join(own)}" for runs, own in seeds.items())
        yield f"Runs with no feasible plan count as an empty front: {'; '.join(named)}"


def uncalled_aliases(entries: Entries) -> Iterator[str]:
    for variant, records in _by_variant(entries).items():
        if aliases := set.intersection(*(set(one["statistics"].get("uncalled", ())) for one in records)):
            yield f"{variant}: {uncalled_note(sorted(aliases))}"


def _inequality(ours: Entries, theirs: Entries) -> str | None:
    both = [*ours, *theirs]
    if any(one["statistics"]["evaluations"] is None for one in both):
        return "that of fronts from a file is not known, and their scores are taken as they stand"
    limits = {one.get("settings", {}).get("time_limit") for one in both}
    is_timed = all(one["statistics"].get("stopped_by") not in ("generations", "evaluations") for one in both)
    if len(limits) == 1 and None not in limits and is_timed:
        return None
    if any(one["statistics"].get("moves") for one in both):
        return "the moves of the compiled search count as no evaluations; compare them on a time_limit alone"
    fewer, more = sorted(fmean(one["statistics"]["evaluations"] for one in own) for own in (ours, theirs))
    if more > _UNEQUAL * fewer:
        return "they made different numbers of evaluations; compare them on evaluations or on a time_limit"
    return None


def unequal_budgets(entries: Entries, control: str) -> dict[str, str]:
    """Why, for each variant that did not have the control's budget."""
    records = _by_variant(entries)
    base = records.pop(control, None)
    return {name: cause for name, own in records.items() if base and (cause := _inequality(own, base))}


def budget_notes(causes: dict[str, str], control: str) -> Iterator[str]:
    for cause in dict.fromkeys(causes.values()):
        variants = ", ".join(name for name, own in causes.items() if own == cause)
        yield f"The budget is not equal for {control} and {variants}: {cause}"
