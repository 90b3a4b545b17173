"""What people write in place of a time of work: a tick, or a word."""

from irpps_deap.model.units.values import Cell

TICK, DONE, BEGUN = "tick", "done", "begun"
_MARKS = {
    **dict.fromkeys("x ✓ ✔ ✅ ☑ ☒ ✗ ✘ × √ v ü + ok y yes true ja oui".split(), TICK),
    **dict.fromkeys("done finished complete completed fertig erledigt fini".split(), DONE),
    **dict.fromkeys(("begun", "started", "running", "in progress", "wip", "läuft"), BEGUN),
}


def read_mark(cell: Cell) -> str | None:
    return _MARKS.get(cell.casefold().strip("!.\ufe0f")) if isinstance(cell, str) else None
