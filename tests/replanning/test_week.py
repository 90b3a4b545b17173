"""A week in a shop of 32 orders, whose floor keeps its lists as floors do."""

from collections import Counter
from datetime import datetime, timedelta
from random import Random

import openpyxl
import pytest

import irpps_deap as irpps
from tests.valve_shop import valve_shop

pytestmark = [pytest.mark.filterwarnings("ignore::irpps_deap.Note"), pytest.mark.slow]
MONDAY = datetime(2027, 3, 1, 6)


class Floor:
    """It works to each list's earliest times. `done` counts what it truly did."""

    def __init__(self, path, seed):
        self.path, self.rng, self.done, self.owed = path, Random(seed), Counter(), Counter()

    def _write(self, row, is_over, is_implied):
        start, end = (row[f"earliest {side}"].value for side in ("start", "end"))
        habit = self.rng.choice(["times", "early", "end only", "tick", "word", "other person", "nothing"])
        if habit == "nothing" and is_implied:
            return
        if not ("status" in row and row["status"].value == "running") and (
            not is_over or habit not in ("end only", "tick", "word")
        ):
            row["actual start"].value = max(MONDAY, start - timedelta(minutes=5 * (habit == "early")))
        if is_over:
            row["actual end"].value = {"tick": "✓", "word": "done"}.get(habit, end)
        if habit == "other person" and row["person"].value and is_over:
            row["other person"].value = self.rng.choice(["Ada", "Cal", "Eli"])

    def work_until(self, result, hour, lost_sheet=None):
        irpps.export_plan(result, self.path, "practical" if result.history else None, force=True)
        book, now = openpyxl.load_workbook(self.path), MONDAY + timedelta(hours=hour)
        lines = book["dispatch lists"].iter_rows()
        header = [cell.value for cell in next(line for line in lines if line[0].value == "machine")]
        rows = [dict(zip(header, line)) for line in lines]
        begun = [
            row
            for row in rows
            if isinstance(time := row["earliest start"].value, datetime) and row["part"].value and time < now
        ]
        told = [row for row in begun if row["machine"].value != lost_sheet]
        last = {row["part"].value: row for row in sorted(told, key=lambda row: row["step"].value)}
        for row in begun:
            key, is_over = (row["part"].value, row["operation"].value), row["earliest end"].value <= now
            if self.owed[key]:  # It is on the list again, as its sheet was lost. Nobody does it twice.
                self.owed[key], row["actual end"].value = 0, "x"
                continue
            if row not in told:
                self.owed[key] = is_over
            else:
                self._write(row, is_over, row is not last[key[0]])
            self.done[key] += is_over
        book.save(self.path)
        return self.path


def finished(result, state="done"):
    return Counter((one.part, one.operation) for one in result.history.work if one.state == state)


def latest(result, operation, state="done"):
    """A part whose last step is this one, and that has gone into no other."""
    last = {one.part: one for one in result.history.kept}
    used = {source for part in last for source in result.history.instance.sources[part]}
    return next(
        (
            name
            for name, one in last.items()
            if (one.operation, one.state) == (operation, state) and name not in used
        ),
        None,
    )


def test_a_week_of_sloppy_lists_and_events_loses_no_work_and_repeats_none(tmp_path):
    shop, floor = valve_shop(), Floor(tmp_path / "lists.xlsx", seed=1)
    result, repeated, met = irpps.solve(shop, generations=2, workers=1), Counter(), set()
    assert len(result.solutions[0].schedule) > 330
    saturday = [
        one.replace(open=[*one.open, (120, 128)]) if one.id != "Late" else one for one in shop.calendars
    ]
    irpps.save_instance(shop.replace(calendars=saturday), tmp_path / "saturday.xlsx")
    for hour, lost, events in [
        (8, None, {"down": ["Mill:Tue 06:00"], "hold": ["V30 stem:Polish:Thu 06:00"]}),
        (24, "Washer", {"absent": ["Bo:Wed 06:00"], "pin": ["V32:Build:Dee"]}),
        (31, None, {"overtime": ["Cal:Tue 14:00..Tue 16:00"]}),
        (48, None, {"shop": tmp_path / "saturday.xlsx", "pin": ["V31:Test@Fri 15:00"]}),
        (60, None, {}),
        (80, None, {}),
        (104, None, {}),
        (500, None, {}),
    ]:
        settings = {
            "progress": floor.work_until(result, hour, lost),
            "generations": 1,
            "workers": 1,
            **events,
        }
        if result.history and hour < 500 and len(met) < 4:
            seen, whole = (
                irpps.replan(result, hour, **settings | {"time_limit": 0.1}),
                result.history.instance,
            )
            if "redo" not in met and (part := latest(seen, "Test")):
                settings["redo"], _ = {part: "Build"}, met.add("redo")
                repeated.update([(part, "Build"), (part, "Test")])
            if (
                "mode" not in met
                and (part := latest(seen, "Weld"))
                and whole.part[part].defects["Body"] == "pitted"
            ):
                settings["update_parts"], _ = {part: {"defects": {"Body": "cracked"}}}, met.add("mode")
            if "late" not in met and (part := latest(seen, "Nitride", "running")):
                settings["back"], _ = {part: hour + 40}, met.add("late")
            elif "early" not in met and (part := latest(seen, "Bond")):
                settings["back"], _ = [part], met.add("early")
        irpps.replan(result, hour, **settings).save(tmp_path / "result.json")
        irpps.verify(result := irpps.load_result(tmp_path / "result.json"))
        for key in finished(result):
            floor.owed[key] = 0
        assert finished(result) + finished(result, "aborted") >= floor.done - floor.owed
        assert len(result.notes) < 20
    assert met == {"redo", "mode", "late", "early"}
    assert result.instance.hours("Lathe", "Cal").open_time(120, 144) == 8
    assert not result.solutions[0].schedule
    assert floor.done == finished(result) + repeated
    assert set(finished(result).values()) == {1}
