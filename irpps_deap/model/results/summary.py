"""A result as text for the terminal."""

from collections.abc import Iterable

from irpps_deap.dates.showing import date_of, moment_text
from irpps_deap.model.goals.objectives import objective_label
from irpps_deap.model.plans.rows import Solution
from irpps_deap.model.results.bound_gaps import gap_lines
from irpps_deap.model.results.changes import count_changes
from irpps_deap.model.results.front import Front
from irpps_deap.model.results.lateness import by_order
from irpps_deap.model.results.named_plans import CARRY_ON, highlights
from irpps_deap.model.results.waiting import saving_text
from irpps_deap.model.results.whole_day import day_totals
from irpps_deap.model.text import counted, interval_text, printable, text_table

_TABLE_WIDTH = 110
_TITLE_WIDTH = 16  # Columns are left out to keep this much room for the titles.


def headline(result: Front) -> str:
    text, statistics = f"{result.instance.name or 'Result'}: ", result.statistics
    text += counted(len(result.solutions), "plan")
    if "algorithm" in result.settings:
        text += f" from {result.settings['algorithm']}"
    if "aliases" in result.settings and "builder" not in result.settings:
        text += f" (changed: {', '.join(result.settings['aliases'])})"
    if {"generations", "seconds"} <= statistics.keys():
        generations = counted(int(statistics["generations"]), "generation")
        text += f", after {generations} and {statistics['seconds']:.1f} s"
    text += "" if result.feasible else " (none feasible)"
    return text + (" (proven optimal)" if statistics.get("stopped_by") == "optimal" else "")


def _named(result: Front) -> list[tuple[list[str], str, Solution]]:
    """Each plan that stands out, once: its titles, its number and itself."""
    titles: dict[int, list[str]] = {}
    for title, index in highlights(result).items():
        titles.setdefault(index, []).append(title)
    named = [(own, str(index + 1), result.solutions[index]) for index, own in titles.items()]
    if result.history and result.history.carry_on:
        named.append(([CARRY_ON], "", result.history.carry_on))
    return named


def _figures(result: Front, plans: list[tuple[str, Solution]], names: list[str]) -> list[list[str]]:
    """A header, and a row for each numbered plan."""
    shop, history, has_dates = result.instance, result.history, bool(date_of(0, result.instance))
    header = ["plan", *(objective_label(name, shop.units) for name in names)]
    counts_late = bool(history) and any(part.due is not None for part in shop.parts)
    rows = [
        header
        + ["ends by"] * has_dates
        + ["late (risk)"] * counts_late
        + ["moved", "reordered"] * bool(history)
    ]
    for number, plan in plans:
        intervals = (interval_text(plan.objectives[name]) for name in names)
        end = [moment_text(plan.objectives["makespan"].high, shop) if plan.schedule else "-"] * has_dates
        changes = count_changes(history.followed, plan.schedule) if history else ()
        due = list(by_order(shop, plan, history).values()) if counts_late else []
        late, unsure = (
            sum(one.is_late for one in due),
            sum(not (one.is_late or one.is_on_time) for one in due),
        )
        end += [f"{late} ({unsure})"] * counts_late
        rows.append([number, *intervals, *end, *map(str, changes)])
    return rows


def _room_for_titles(rows: list[list[str]]) -> int:
    return _TABLE_WIDTH - len(text_table([["", *row] for row in rows]).partition("\n")[0])


def _wrapped(titles: Iterable[str], width: int) -> list[str]:
    first, *others = titles
    lines = [first]
    for title in others:
        if len(f"{lines[-1]}, {title},") <= width:
            lines[-1] += f", {title}"
        else:
            lines[-1:] = f"{lines[-1]},", f"  {title}"
    return lines


def _table(result: Front) -> str:
    named, names = _named(result), list(result.reported)
    plans = [(number, plan) for _, number, plan in named]
    spare = ["makespan"] if date_of(0, result.instance) else []  # The date says what the makespan does.
    spare += [] if "max_load" in result.goal.objectives else ["max_load"]
    while (room := _room_for_titles(figures := _figures(result, plans, names))) < _TITLE_WIDTH and spare:
        left_out = spare.pop(0)
        names = [name for name in names if name != left_out]
    rows = [["", *figures[0]]]
    for (titles, *_), cells in zip(named, figures[1:]):
        first, *more = _wrapped(titles, max(room, _TITLE_WIDTH))
        rows += [[first, *cells], *([line] + [""] * len(cells) for line in more)]
    return text_table(rows)


def _whole_day(result: Front, plan: Solution | None) -> str:
    if not result.history or not result.solutions:
        return ""
    plan = plan or result.solutions[highlights(result).get("balanced", 0)]
    numbers = (f"plan {number}" for number, one in enumerate(result.solutions, 1) if one is plan)
    title = next(numbers, CARRY_ON if plan is result.history.carry_on else "this plan")
    return f"The whole day, with {title}:\n{day_totals(result, plan).summary()}"


def summary_text(result: Front, plan: Solution | None) -> str:
    blocks = (
        headline(result),
        _table(result),
        "\n".join(gap_lines(result)),
        saving_text(result, plan),
        _whole_day(result, plan),
        "\n".join(result.notes),
    )
    return printable("\n\n".join(filter(None, blocks)))
