"""At the end of a run that may hold work back, each plan waits only where that pays."""

import numpy as np

from irpps_deap.operators.basics import only
from irpps_deap.operators.types import Chromosome
from irpps_deap.runtime.archive import Archive
from irpps_deap.runtime.evaluation import judge_of
from irpps_deap.runtime.run import Run
from irpps_deap.search.delaying import without_idle_waits


def _scored(plan: Chromosome, run: Run) -> list[Chromosome]:
    del plan.fitness.values
    return judge_of(run.toolbox, run.toolbox.goal).scored(plan)


def _tidied(plan: Chromosome, run: Run) -> Chromosome:
    """A user's function may value a wait that no built-in objective does."""
    (tidy,) = _scored(plan.child(without_idle_waits(run.toolbox.problem, run.toolbox.goal, plan.genes)), run)
    new, old = ([one.fitness.violation, *one.fitness.values] for one in (tidy, plan))
    return tidy if (np.array(new) <= np.array(old) + 1e-7).all() else plan


def settle_delays(run: Run) -> None:
    toolbox, archive = run.toolbox, Archive(run.archive.size)
    if not hasattr(toolbox, "improve") and hasattr(toolbox, "delay"):  # Its loop may not have called that.
        delayed = (only(toolbox.delay(toolbox.clone(plan)), "delay") for plan in list(run.archive))
        run.archive.update([one for plan in delayed for one in _scored(plan, run)])
    archive.update([_tidied(plan, run) for plan in run.archive])
    run.archive = archive
