"""Random days with two replans and every kind of event, checked against a log that the test keeps."""

from collections import Counter, defaultdict
from itertools import combinations, product

import attrs
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import irpps_deap as irpps
from irpps_deap import Calendar, InputError, Interval, Part
from irpps_deap.model.plans.validity import check_plan
from irpps_deap.model.results.history import person_of, step_of
from irpps_deap.model.shop.hours import Hours
from tests.shops import real_shops, shops_without_jobs

SEARCH = {"algorithm": "ensga2", "generations": 2, "population_size": 6, "archive_size": 2, "workers": 1}


@attrs.define
class Entry:
    step: tuple
    start: float
    end: float


def holders(step):
    return {("part", step[0]), ("machine", step[3]), ("person", person_of(step))} - {("person", None)}


class Day:
    def __init__(self, instance, rng):
        self.whole, self.rng, self.now, self.log, self.down = instance, rng, 0.0, [], {}
        self.shop, self.windows, self.held, self.cancelled = instance, [], {}, set()

    def hours(self, step):
        owners = {step[3]: self.shop.machine, person_of(step): self.shop.person}
        usual = {owners[name][name].calendar for name in owners if name} - {None}
        closed = Calendar("stoppages", closed=[times for name, times in self.windows if name in owners])
        return Hours([*map(self.shop.calendar.get, usual), closed])

    def live(self, result, plan, now):
        """Follow the plan, with times that may overrun. Returns the entries that there is news of."""
        self.now, since = now, self.now
        free = defaultdict(float)
        for entry in self.log:
            free |= {holder: max(free[holder], entry.end) for holder in holders(entry.step)}
        for row in plan.schedule:
            step, time = step_of(row), self.whole.option_of(row).time
            awaited = {("part", source) for source in self.whole.sources[row.part]}
            ready = max(row.start.low, *(free[holder] for holder in holders(step) | awaited))
            start, end = self.hours(step).work(ready, self.rng.choice([*time, 2 * time.high]))
            free |= dict.fromkeys(holders(step), end)
            if start < now:
                self.log.append(Entry(step, start, end))
        return [entry for entry in self.log if entry.end > since or entry.start >= since]

    def rows(self, entries):
        return [
            (part, operation, machine, start, end if end <= self.now else None, feature, *person)
            for (part, feature, operation, machine, *person), start, end in map(attrs.astuple, entries)
        ]

    def break_down(self):
        stopped = {
            name: self.rng.choice([None, self.now + 3])
            for name in [*self.whole.machine, *self.whole.person]
            if self.rng.random() < (0.15 if self.whole.staff else 0.25)
        }
        self.log = [one for one in self.log if one.end <= self.now or not stopped.keys() & one.step[3:]]
        self.down |= stopped
        return stopped

    def announce(self):
        """Stoppages to come, holds, and taking some back. What runs has as much work left as it had."""
        rng, now, owners = self.rng, self.now, [*self.whole.machine, *self.whole.person]
        running = [one for one in self.log if one.end > now]
        left = [self.hours(one.step).open_time(now, one.end) for one in running]
        lift = [name for name in [*dict(self.windows), *self.held] if rng.random() < 0.3]
        ended = [
            (name, (begin, min(end, now) if name in lift else end)) for name, (begin, end) in self.windows
        ]
        begins = [now + rng.choice([0.5, 2, 5]) for _ in range(rng.choice([0, 1, 3]))]
        new = [(rng.choice(owners), (begin, begin + rng.choice([1, 4]))) for begin in begins]
        self.windows = [(name, (begin, end)) for name, (begin, end) in ended + new if begin < end]
        self.down = {name: until for name, until in self.down.items() if name not in lift}
        hold = {name: now + rng.choice([1, 6]) for name in self.whole.part if rng.random() < 0.15}
        self.held = {name: until for name, until in self.held.items() if name not in lift} | hold
        for one, time in zip(running, left):
            one.end = self.hours(one.step).work(now, time)[1]
        return new, {"hold": hold, "lift": lift}

    def withdraw(self):
        """Perhaps a cancelled part, and a dropped defect."""
        begun = {entry.step[:2] for entry in self.log}
        defects = [(p.id, f) for p in self.whole.parts for f in p.defects if (p.id, f) not in begun]
        drop = self.rng.sample(defects, bool(defects) and self.rng.random() < 0.3)
        for name, feature in drop:
            part = self.whole.part[name]
            self.change(part, defects={f: mode for f, mode in part.defects.items() if f != feature})
        cancel = [name for name in self.whole.part if self.rng.random() < 0.12]
        self.cancelled.update(cancel)
        return {"cancel": cancel, "drop": drop}

    def change(self, part, **fields):
        self.whole = self.whole.replace(
            parts={**self.whole.part, part.id: attrs.evolve(part, **fields)}.values()
        )

    def take_in(self, history):
        """What the replan decided for the floor, each only for a cause that the test knows of."""
        for name in self.whole.sources:
            if name in history.cancelled and name not in self.cancelled:
                assert self.whole.part[name].after and self.cancelled.issuperset(self.whole.part[name].after)
                self.cancelled.add(name)
        assert set(history.cancelled) == self.cancelled
        for part in self.whole.parts:
            after = history.instance.part[part.id].after
            assert set(part.after) - self.cancelled <= set(after)
            self.change(part, after=after, defects={} if part.id in self.cancelled else part.defects)
        running = {step_of(work) for work in history.work if work.state == "running"}
        for one in [one for one in self.log if one.end > self.now and one.step not in running]:
            is_cut = self.whole.operation[one.step[2]].unbroken and dict(self.windows).keys() & one.step[3:]
            assert is_cut or one.step[0] in self.cancelled
            self.log.remove(one)
        done = Counter(step_of(work) for work in history.work if work.state != "aborted")
        assert done == Counter(entry.step for entry in self.log)

    def inspect(self):
        """Perhaps a new part, a new defect or another failure mode."""
        if self.rng.random() < 0.4:
            return []
        names = [*sorted(self.whole.part.keys() - self.cancelled), f"new {len(self.whole.parts)}"]
        feature, name = self.rng.choice(self.whole.features), self.rng.choice(names)
        update, old = Part(name, {feature.id: self.rng.choice(feature.modes).id}), self.whole.part.get(name)
        if self.whole.staff and not old:
            update = attrs.evolve(update, after=self.rng.choice(self.whole.parts).id)
        merged = attrs.evolve(old, defects={**old.defects, **update.defects}) if old else update
        self.whole = self.whole.replace(parts={**self.whole.part, name: merged}.values())
        return [update]

    def check(self, plan):
        wanted = [entry.step for entry in self.log if entry.step[0] not in self.cancelled]
        check_plan(self.whole, [*wanted, *plan.schedule])
        for side in (0, 1):
            spans = [(row, row.start[side], row.end[side]) for row in plan.schedule]
            for row, start, end in spans:
                untils = [self.down.get(name, 0) for name in (row.machine, row.staff)]
                assert None not in untils
                assert start >= max(self.now, self.held.get(row.part, 0), *untils)
                assert self.hours(row).work(start, 0)[0] == pytest.approx(start)
                time = self.whole.option_of(row).time[side]
                assert self.hours(row).open_time(start, end) == pytest.approx(time, abs=1e-6)
                assert not self.whole.operation[row.operation].unbroken or end == pytest.approx(start + time)
            for entry in self.log:
                time = self.whole.option_of(entry.step).time[side]
                expected = max(self.now, self.hours(entry.step).work(entry.start, time)[1])
                spans.append((entry.step, entry.start, entry.end if entry.end <= self.now else expected))
            for (one, start, end), (other, other_start, other_end) in combinations(spans, 2):
                if holders(one) & holders(other):
                    assert end <= other_start + 1e-9 or other_end <= start + 1e-9
            for (row, start, _), (other, _, other_end) in product(spans[: len(plan.schedule)], spans):
                if other[0] in self.whole.sources[row.part]:
                    assert start >= other_end - 1e-9


def is_a_fair_refusal(error, stopped, updates):
    causes = {
        "no working machine": None in stopped.values(),
        "redo that first": updates,
        "must be repaired before": updates,
        "but waits for": updates,
    }
    return any(text in str(error) and cause for text, cause in causes.items())


def assert_no_worse_than_carrying_on(result):
    if result.history.carry_on:
        old = result.goal.scores(result.history.carry_on.objectives)
        assert any(all(a <= b + 1e-5 for a, b in zip(scores, old)) for scores in result.scores)


def assert_frozen_work_stays(result, until, has_new_work):
    """With no new work to wait for, it is all that carrying on would begin in the period, at those times."""
    first = [solution.schedule[: len(result.history.frozen)] for solution in result.solutions]
    assert all(rows == first[0] for rows in first)
    assert not Counter(map(step_of, first[0])) - Counter(result.history.followed)
    old = result.history.carry_on
    if old and not has_new_work and list(map(step_of, old.schedule)) == list(result.history.followed):
        event("frozen work compared")
        assert list(first[0]) == [row for row in old.schedule if row.start.low < until]


def assert_outcomes_are_inside(result):
    plan = result.solutions[0]
    samples = irpps.simulate(result, plan, draws=20).samples
    for name in samples.keys() & plan.objectives.keys() - {"energy"}:
        low, high = plan.objectives[name]
        assert low - 1e-6 <= samples[name].min() <= samples[name].max() <= high + 1e-6


@settings(max_examples=70)
@given(shops_without_jobs(), st.randoms(use_true_random=True), st.booleans())
def test_finished_work_and_the_new_plan_repair_everything_once(instance, rng, cumulative):
    result, day = irpps.solve(instance, objectives="energy,makespan,tardiness", **SEARCH), Day(instance, rng)
    for _ in range(2):
        plan = rng.choice(result.solutions)
        now = day.now + rng.choice([0, 0.25, 0.5, rng.random()]) * max(
            0, plan.objectives["makespan"].high - day.now
        )
        news = day.live(result, plan, now)
        progress = day.rows(day.log if cumulative else news)
        (windows, waits), stopped, updates = day.announce(), day.break_down(), day.inspect()
        events = {"down": [*stopped.items(), *windows], "update_parts": updates, **waits, **day.withdraw()}
        events["freeze"] = rng.choice([None, 1, 4, 1000])
        algorithm = rng.choice(["ensga2", "memetic"])
        search = SEARCH | {
            "algorithm": algorithm,
            "parameters": {"effort": 0.1} if algorithm == "memetic" else {},
        }
        try:
            result = irpps.replan(result, now, pick=plan, progress=progress, **events, **search)
        except InputError as error:
            assert is_a_fair_refusal(error, day.down, updates), error
            event("refused")
            return
        irpps.verify(result)
        if any("Spent in vain" in note for note in result.notes):
            assert updates
            return
        day.take_in(result.history)
        for solution in result.solutions:
            day.check(solution)
        if events["freeze"]:
            assert_frozen_work_stays(result, now + events["freeze"], has_new_work=bool(updates))
        else:
            assert_no_worse_than_carrying_on(result)
        assert_outcomes_are_inside(result)
        assert result.history.carry_on or None in day.down.values()


@settings(max_examples=30)
@given(shops_without_jobs(), st.lists(st.floats(0, 1), min_size=2, max_size=2))
def test_with_no_events_carrying_on_is_the_rest_of_the_plan(instance, shares):
    result = irpps.solve(instance, **SEARCH)
    plan = first = result.solutions[0]
    for share in sorted(shares):
        result = irpps.replan(result, share * first.objectives["makespan"].high, pick=plan, **SEARCH)
        irpps.verify(result)
        assert_no_worse_than_carrying_on(result)
        plan = irpps.pick(result, "carry-on")
        begun = Counter(work[:4] for work in result.history.work)
        assert begun + Counter(row[:4] for row in plan.schedule) == Counter(row[:4] for row in first.schedule)
        assert list(map(step_of, plan.schedule)) == list(result.history.followed)


def with_exact_times(value):
    """Every interval in an instance at its high end."""
    if attrs.has(type(value)):
        return attrs.evolve(
            value, **{k: with_exact_times(v) for k, v in attrs.asdict(value, recurse=False).items()}
        )
    if isinstance(value, Interval):
        return value.high
    return tuple(map(with_exact_times, value)) if isinstance(value, tuple) else value


@settings(max_examples=30)
@given(real_shops().map(with_exact_times), st.lists(st.floats(0, 1), min_size=3, max_size=3), st.booleans())
def test_with_exact_times_and_no_events_carrying_on_keeps_the_times(instance, shares, reported):
    result = irpps.solve(instance, objectives="cost,flow_time", **SEARCH)
    plan = first = result.solutions[0]
    for share in sorted(shares):
        now = round(share * first.objectives["makespan"].high, 2)
        begun = [row for row in first.schedule if row.start.low < now - 1e-9]
        rest = [row for row in first.schedule if row.start.low >= now - 1e-9]
        progress = [
            (part, operation, machine, start.low, end.low if end.low <= now + 1e-9 else None, feature)
            for part, feature, operation, machine, start, end in begun
        ]
        result = irpps.replan(result, now, pick=plan, progress=progress if reported else None, **SEARCH)
        irpps.verify(result)
        plan = irpps.pick(result, "carry-on")
        for row, old in zip(plan.schedule, rest, strict=True):
            assert step_of(row) == step_of(old)
            assert [*row.start, *row.end] == pytest.approx([*old.start, *old.end])
