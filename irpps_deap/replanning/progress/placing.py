"""Putting one part's reports on its routes. A later step implies the earlier ones."""

from collections.abc import Collection, Mapping

from irpps_deap.errors import InputError, shown
from irpps_deap.model.interval import Interval
from irpps_deap.model.results.history import Work, jobs_of
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import NO_TERMS
from irpps_deap.model.tolerances import ROUNDING
from irpps_deap.replanning.progress import remarks as kinds
from irpps_deap.replanning.progress.remarks import Remarks
from irpps_deap.replanning.progress.repeated_reports import UNTIMED, Report
from irpps_deap.replanning.progress.route_progress import Place, Planned, RouteProgress
from irpps_deap.replanning.progress.rows import staffed


class Placing:
    """`work` is the part's, in the order of its routes. `steps` has the old plan's, by their places.

    Work on a defect that has only now been `found` is never implied.
    """

    def __init__(
        self,
        instance: Instance,
        part: str,
        planned: Planned,
        steps: Mapping[Place, Work],
        remarks: Remarks,
        found: Collection[str],
    ) -> None:
        self._found = found
        self._instance, self._part, self._steps, self._remarks = instance, part, steps, remarks
        self.trail, self.work = RouteProgress(instance, part, planned), list[Work]()
        self.implied, self.repeated = list[Work](), list[Work]()

    def add(self, work: Work) -> None:
        self.work.append(work)
        if work.state != "aborted":
            self.trail.add(work.feature, work.operation)

    def _step(self, feature: str, operation: str) -> Work | None:
        step = self._steps.get((self._part, feature, len(self.trail.taken[feature])))
        return step if step and step.operation == operation else None

    def _add_report(self, report: Report, feature: str) -> None:
        step, work = self._step(feature, report.work.operation), report.work._replace(feature=feature)
        self.add(
            staffed(work, report.record, self._instance, step.terms if step else NO_TERMS, self._remarks)
        )

    def imply(self, missing: list[tuple[str, str]], now: float) -> None:
        for feature, operation in (one for one in missing if one[0] not in self._found):
            machine = self._instance.operation[operation].options[0].machine
            work = self._step(feature, operation) or staffed(
                Work(self._part, feature, operation, machine, now, Interval(now), "done"),
                None,
                self._instance,
                NO_TERMS,
                self._remarks,
            )
            self.add(work._replace(state="done", assumed="times"))
            self.implied.append(work)

    def _resumes(self, old: Work, new: Work) -> bool:
        """Whether the floor has clocked out at closing time, and in again when it opened."""
        if old.state != "done" or old.assumed or new.machine != old.machine or new.start <= old.end.high:
            return False
        job, person = jobs_of(self._instance, [old])[old], old.staff if old.staff == new.staff else None
        is_closed = self._instance.hours(old.machine, person).open_time(old.end.high, new.start) <= ROUNDING
        return is_closed and not job.hours.room and job.hours.worked(old.start, old.end.high) < job.time.high

    def _take_back(self, first: int, time: float) -> None:
        """A step, and all that had to wait for it."""
        feature, precedes = self.work[first].feature, self._instance.precedence.precedes
        for at, one in list(enumerate(self.work))[first:]:
            if one.state != "aborted" and (one.feature == feature or precedes(feature, one.feature)):
                end = one.end if one.state == "done" else Interval(max(one.start, time))
                self.work[at] = one._replace(state="aborted", end=end)
                self.trail.taken[one.feature] = self.trail.taken[one.feature][:-1]

    def _add_again(self, waiting: list[Report]) -> bool:
        """A second try takes the first one's place. If later steps stay done, it was spent besides."""
        work, record = waiting[0]
        kept = [at for at, one in enumerate(self.work) if one.state != "aborted"]
        tries = [at for at in kept if self.work[at].operation == work.operation]
        if not (tries := [at for at in tries if work.feature in ("", self.work[at].feature)]):
            return False
        old, later = self.work[tries[-1]], {self.work[at].operation for at in kept if at > tries[-1]}
        work = staffed(work._replace(feature=old.feature), record, self._instance, old.terms, self._remarks)
        is_untimed = work.assumed in UNTIMED or work.start == old.start  # One try, written down twice.
        if not is_untimed and not later and self._resumes(old, work):
            self._remarks.add(kinds.RESUMED, work)
            self.work[tries[-1]] = work._replace(start=old.start)
            return True
        self._remarks.add(kinds.AGAIN, work)
        if is_untimed:
            return True
        is_last = work.state == "running" or all(self.work[at].start <= work.start for at in kept)
        goes_on = work.state == "running" or later.intersection(one.work.operation for one in waiting[1:])
        if not later or (is_last and goes_on):
            self._take_back(tries[-1], work.start)
            self.add(work)
            self.repeated.append(work)
        else:
            self.work.insert(tries[-1] + 1, work._replace(state="aborted"))
        return True

    def _add_next(self, waiting: list[Report], now: float) -> str | None:
        """The first that fits, or else the one that implies the least. Returns why none could be added."""
        objections = []
        for index, report in enumerate(waiting):
            try:
                feature = self.trail.feature_for(report.work.operation, report.work.feature or None)
            except InputError as error:
                objections.append(str(error))
                continue
            # Another report may be of an earlier step on the planned route, which this one would leave.
            way = self.trail.implied_by(report.work.operation, feature)
            if not way or not {name for _, name in way[1]} & {
                one.work.operation for one in waiting if one is not report
            }:
                self._add_report(waiting.pop(index), feature)
                return None
        ways = [self.trail.implied_by(one.work.operation, one.work.feature or None) for one in waiting]
        if fitting := [(len(way[1]), index, way) for index, way in enumerate(ways) if way]:
            _, index, (feature, missing) = min(fitting)
            self.imply(missing, now)
            self._add_report(waiting.pop(index), feature)
        elif self._add_again(waiting):
            del waiting[0]
        else:
            return objections[0] + f"; to repeat steps, use --redo {shown(self._part)[1:-1]}:OPERATION" * (
                "already" in objections[0]
            )
        return None

    def add_reports(self, reports: list[Report], now: float) -> None:
        """After a fault, the rest would only echo it."""
        waiting = list(reports)
        while waiting:
            if objection := self._add_next(waiting, now):
                return waiting[0].record.blame("operation", objection)
        return None
