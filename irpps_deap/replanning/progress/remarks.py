"""What was odd in the floor's records and was accepted: one short note for each kind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from irpps_deap.dates.showing import moment_text
from irpps_deap.errors import shown
from irpps_deap.model.results.history import Work, batch_key, holds
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.jobs import Job
from irpps_deap.model.text import listed
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.progress.repeated_reports import span

GUESSED = "Reported without its start or its end, which is taken from the plan"
IMPLIED = "Not reported, but taken as done, since later work has begun"
IMPLIED_UNLISTED = (
    "CHECK what is taken as done, though it is not on this list, which is older than the last replan "
    "(if it was left out, use --redo)"
)
BUILT_IN = (
    "CHECK what was done again after a part that waits for it had begun (to repeat that too, use --redo)"
)
TICKED_START = "Ticked only under its start, and taken as done (if it still runs, write 'started')"
RESUMED = "Reported in two pieces with only closed time between them, and counted as one"
OVERLAP = "Taken as reported, though it overlaps with other work of its {}"
EARLY = "Taken as reported, though it began before its part, or one that it waits for, was ready"
UNLISTED = "Taken as reported, though the shop does not list that {} for it"
STRANGER = "Done by someone who is not on the staff, and booked to the planned person"
BACKWARDS = "Its end is before its start, so only the end counts"
CORRECTED = "Corrected from what an earlier replan had"
AGAIN = "Reported more than once, and counted as a repeated try"
_MOST_NAMED = 3


class Remarks:
    def __init__(self, shop: Instance) -> None:
        self._shop, self._found = shop, defaultdict[str, dict[str, None]](dict)

    def add(self, kind: str, work: Work, timed: bool = False) -> None:
        when = f" at {moment_text(work.start, self._shop)}" * timed
        self._found[kind][f"{shown(work.operation)} of {shown(work.part)}{when}"] = None

    def __iter__(self) -> Iterator[str]:
        return (f"{kind}: {listed(names, _MOST_NAMED)}." for kind, names in self._found.items())


def frees(work: Work, instance: Instance, job: Job) -> dict[tuple[str, str], float]:
    """What work holds, and until when. Helpers are only the plan's guess, and prove no overlap."""
    held = {holder: until.high for holder, until in holds(instance, work._replace(also=()), job).items()}
    return {holder: span(work)[1] if until == work.end.high else until for holder, until in held.items()}


def remark_on_times(
    every: Sequence[Work], new: Iterable[Work], instance: Instance, jobs: Mapping[Work, Job], remarks: Remarks
) -> None:
    """Only times that were reported can contradict each other."""
    sure, fresh = [work for work in every if not work.assumed and work.state != "aborted"], set(new)
    latest: dict[tuple[str, str], tuple[Work, float]] = {}
    for work in sorted(sure, key=span):
        for holder, free in frees(work, instance, jobs[work]).items():
            other, busy = latest.get(holder, (work, 0.0))
            is_batch = holder[0] != "part" and batch_key(instance, other) == batch_key(instance, work)
            if work.start < busy - ROUNDING and not is_batch and fresh & {work, other} and not work.relief:
                remarks.add(OVERLAP.format(holder[0]), work, timed=True)
            if free >= busy:
                latest[holder] = work, free
    ends = {work.part: work.end.high for work in sure if work.state == "done"}
    for work in (work for work in sure if work in fresh):
        parts = work.part, *instance.sources[work.part]
        ready = [*(instance.part[one].release.low for one in parts), *(ends.get(one, 0) for one in parts[1:])]
        if work.start < max(ready) - ROUNDING:
            remarks.add(EARLY, work, timed=True)
