"""Results, with their history, from JSON."""

from functools import partial
from typing import Any

import attrs

from irpps_deap.errors import InputError, at, require_known
from irpps_deap.formats.json.documents import check_format
from irpps_deap.formats.json.instances import each_of, instance_from_dict
from irpps_deap.formats.json.schema import ResultJson, TermsJson, check_shape
from irpps_deap.model.checks import amount
from irpps_deap.model.interval import Interval
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.results.history import History, Step, Stoppage, Work, step_of
from irpps_deap.model.results.result import RESULT_FORMAT, Result
from irpps_deap.model.results.stability import SIDE_OBJECTIVES
from irpps_deap.model.shop.instance import NEWEST_VERSION
from irpps_deap.model.shop.terms import Terms


def _terms(entry: dict[str, Any], version: int) -> Terms:
    """In an older version, a key of one of these names is another program's, and may hold anything."""
    staff = entry["staff"] if isinstance(entry.get("staff"), str) else None
    if version < 3:
        return Terms(staff)
    check_shape(TermsJson, entry)
    return Terms(staff, entry.get("option"), tuple(entry.get("also", ())), entry.get("batch"))


def _row(version: int, /, **entry: Any) -> Row:
    times = Interval.of(entry["start"]), Interval.of(entry["end"])
    with at("not_before"):
        earliest = amount(entry.get("not_before") or 0) if version > 2 else None
    ids = entry["part"], entry["feature"], entry["operation"], entry["machine"]
    staff, option, also, batch = _terms(entry, version)
    return Row(*ids, *times, staff, option, also, batch, earliest)


def _solution(version: int, /, **entry: Any) -> Solution:
    objectives = {}
    for name, value in entry["objectives"].items():
        if name not in SIDE_OBJECTIVES:
            with at(f"objectives: {name}"):
                objectives[name] = Interval.of(value)
    return Solution(objectives, each_of(entry, "schedule", partial(_row, version)), entry.get("extra"))


def _timed_ids(entry: dict[str, Any], key: str, count: int) -> list[tuple[Any, float]]:
    with at(key):
        if not all(
            len(row) == count + 1 and all(isinstance(one, str) for one in row[:-1])
            for row in entry.get(key, ())
        ):
            raise InputError(f"expected lists of {count} ids and a time")
        return [(tuple(row[:-1]), amount(row[-1])) for row in entry.get(key, ())]


def _work(version: int, /, **entry: Any) -> Work:
    ids = (entry[key] for key in Work._fields[:4])
    times = amount(entry["start"]), Interval.of(entry["end"])
    relief = tuple((who, time) for (who,), time in _timed_ids(entry, "relief", 1))
    back = None if entry.get("back") is None else amount(entry["back"])
    return Work._make(
        (*ids, *times, entry["state"], entry["assumed"], *_terms(entry, version)[:3], relief, back)
    )


def _stopped(entry: dict[str, Any], key: str) -> dict[str, float | None]:
    with at(key):
        return {name: None if until is None else amount(until) for name, until in entry.get(key, {}).items()}


def _stoppage(**entry: Any) -> Stoppage:
    until = None if entry["until"] is None and not entry.get("announced") else amount(entry["until"])
    return Stoppage(entry["kind"], entry["id"], amount(entry["begin"]), until)


def _with_events(history: History, entry: dict[str, Any]) -> History:
    """A file without `stoppages` has those of its `down` and `absent`."""
    stoppages = each_of(entry, "stoppages", _stoppage) if "stoppages" in entry else history.stoppages
    with at("stoppages"):
        for one in stoppages if "stoppages" in entry else ():
            require_known(one.kind, one.id, getattr(history.instance, one.kind))
    with at("cancelled"):
        for name in (cancelled := tuple(entry.get("cancelled", ()))):
            require_known("part", name, history.instance.part)
    with at("held"):
        held = {name: amount(until) for name, until in entry.get("held", {}).items()}
        for name in held:
            require_known("part", name, history.instance.part)
    announced = tuple(one for one, own in zip(stoppages, entry.get("stoppages", ())) if own.get("announced"))
    replaced = tuple(entry.get("replaced", ()))
    return attrs.evolve(
        history, stoppages=stoppages, cancelled=cancelled, replaced=replaced, held=held, announced=announced
    )


def _steps(entry: dict[str, Any], key: str) -> tuple[Step, ...]:
    with at(key):
        for step in entry.get(key, ()):
            check_shape(TermsJson, dict(zip(Terms._fields, step[4:])))
    if not all(
        4 <= len(step) <= 8
        and all(isinstance(one, str) for one in step[:4])
        and isinstance([*step, None][4], str | None)
        for step in entry.get(key, ())
    ):
        raise InputError(
            f"{key}: expected lists of a part, a feature, an operation, a machine and perhaps a person"
        )
    return tuple(map(step_of, entry.get(key, ())))


def _with_stability(history: History, entry: dict[str, Any]) -> History:
    with at("weights"):
        weights = tuple(map(amount, entry["weights"])) if "weights" in entry else None
        if weights is not None and len(weights) != len(history.followed):
            raise InputError("expected one for each step of 'followed'")
    with at("promised"):
        promised = {name: amount(value) for name, value in entry.get("promised", {}).items()}
    with at("rush"):
        for name in (rush := tuple(entry.get("rush", ()))):
            require_known("part", name, history.instance.part)
    with at("frozen_until"):
        until = amount(entry["frozen_until"]) if "frozen_until" in entry else None
    frozen, pinned = _steps(entry, "frozen"), _steps(entry, "pinned")
    return attrs.evolve(
        history,
        weights=weights,
        promised=promised,
        rush=rush,
        frozen=frozen,
        frozen_until=until,
        pinned=pinned,
        not_before=dict(_timed_ids(entry, "not_before", 2)),
        timed=tuple(map(tuple, entry.get("timed", ()))),
        overtime=each_of(entry, "overtime", _stoppage),
    )


def _history(entry: dict[str, Any], version: int) -> History:
    with at("instance"):
        instance = instance_from_dict(entry["instance"])
    with at("now"):
        now = amount(entry["now"])
    down, absent = _stopped(entry, "down"), _stopped(entry, "absent")
    with at("carry_on"):
        carry_on = _solution(version, **entry["carry_on"]) if entry["carry_on"] else None
    followed = _steps(entry, "followed")
    history = History(
        instance,
        now,
        each_of(entry, "work", partial(_work, version)),
        down,
        followed,
        carry_on,
        tuple(entry["notes"]),
        absent,
    )
    history = attrs.evolve(history, earlier_results=tuple(entry.get("earlier_results", ())))
    return _with_stability(_with_events(history, entry), entry)


def result_from_dict(document: Any) -> Result:
    check_format(document, f"{RESULT_FORMAT}/{NEWEST_VERSION}")
    check_shape(ResultJson, document)
    with at("instance"):
        instance = instance_from_dict(document["instance"])
    version = int(document["format"].partition("/")[2])
    solutions = each_of(document, "solutions", partial(_solution, version))
    with at("history"):
        history = _history(document["history"], version) if "history" in document else None
    settings = document["settings"]
    if history and "objectives" in settings:
        settings = settings | {"objectives": [n for n in settings["objectives"] if n not in SIDE_OBJECTIVES]}
    statistics, bounds = document.get("statistics", {}), document.get("bounds", {})
    result = Result(instance, settings, solutions, statistics, history=history, bounds=bounds)
    with at("settings"):
        _ = result.goal
    return result
