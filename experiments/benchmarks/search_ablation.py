"""What the default search loses without each of its strategies and aids, on generated shops."""

import argparse
import random
from contextlib import ExitStack
from multiprocessing import Pool
from pathlib import Path
from unittest.mock import patch

import attrs
import moocore
import numpy as np
import pandas as pd
from trials import hypervolume_share

import irpps_deap as irpps
from irpps_deap.algorithms.warm_up import warm_up
from irpps_deap.files import write_file
from irpps_deap.search import annealing, strategies
from irpps_deap.search.tuning import ANNEALING, Range, Walk
from irpps_deap.study.outputs.tables import table_by_column

WHOLE = "nothing"


def pooled(shop: irpps.Instance, count: int) -> irpps.Instance:
    """Each operation keeps its first machine, and needs one of a few people."""
    people = [f"W{number}" for number in range(count)]
    operations = [one.replace(options=[one.options[0].replace(staff=people)]) for one in shop.operations]
    return attrs.evolve(shop, staff=map(irpps.Person, people), operations=operations)


def job_shop(jobs: int, machines: int, seed: int) -> irpps.Instance:
    """Each job visits every machine once, and is due at 1.3 times its work."""
    rng, names = random.Random(seed), [f"M{number}" for number in range(machines)]
    ways = {
        f"J{job}": {name: rng.randint(1, 99) for name in rng.sample(names, machines)} for job in range(jobs)
    }
    return irpps.Instance(
        [irpps.Machine(name, 1) for name in names],
        [
            irpps.Operation(job + name, {name: time})
            for job, way in ways.items()
            for name, time in way.items()
        ],
        [irpps.Feature(job, {"worn": [[job + name for name in way]]}) for job, way in ways.items()],
        [irpps.Part(job, {job: "worn"}, due=1.3 * sum(way.values())) for job, way in ways.items()],
    )


CASES = {
    "plain front": (irpps.generate(14, 8, 3, 7), "energy,makespan,max_load"),
    "real front": (irpps.generate(20, 8, 2, 7, rules="all"), "energy,makespan,tardiness"),
    "tardiness": (irpps.generate(24, 8, 2, 8, rules="setups,due"), "tardiness"),
    "makespan": (irpps.generate(24, 12, 3, 9, rules="assembly,setups,staff"), "makespan"),
    "pool": (pooled(irpps.generate(14, 12, 2, 10), 7), "makespan"),
    "larger real front": (irpps.generate(60, 12, 2, 11, rules="all"), "energy,makespan,tardiness"),
    "job shop": (job_shop(20, 15, 1), "makespan"),
    "job shop, due": (job_shop(15, 8, 2), "tardiness"),
    "job shop, pool": (pooled(job_shop(15, 12, 3), 7), "makespan"),
}
# These cases try only what the others leave in doubt.
ONLY = {
    "larger real front": ("rebalance", "resequence", "cheap gaps"),
    "job shop": ("tabu",),
    "job shop, due": ("parts",),
    "job shop, pool": ("tabu", "pool"),
}


def in_every_walk(**changes: object) -> dict[str, Walk]:
    walks = {name: one for name, one in ANNEALING._asdict().items() if isinstance(one, Walk)}
    return {name: walk._replace(**changes) for name, walk in walks.items()}


# The tuning values that switch each aid of the annealing off.
AIDS = {
    "focus": in_every_walk(focus=0),
    "promising places": {"placing": 0},
    "the guide": dict.fromkeys(("earliness", "thrift"), Range(1e-9, 1e-9)),
    "cheap gaps": in_every_walk(softness=Range(1, 1)),
}


def suited(case: str) -> tuple[str, ...]:
    shop, objectives = CASES[case]
    return strategies.suited_strategies(irpps.memetic(shop).problem, irpps.Goal(objectives))


def variants(case: str) -> list[str]:
    aids = (aid for aid in AIDS if aid != "cheap gaps" or "energy" in CASES[case][1])
    return [WHOLE, *ONLY.get(case, (*dict.fromkeys(suited(case)), "the bandit", *aids))]


def run(case: str, without: str, seed: int, seconds: float) -> np.ndarray:
    shop, objectives = CASES[case]
    toolbox = irpps.memetic(
        shop, strategies=[name for name in suited(case) if name != without] or ["resequence"]
    )
    if without == "the bandit":
        toolbox.register("choose", lambda names, k, run: random.choices(names, k=k))
    with ExitStack() as stack:
        for module in (annealing, strategies):
            stack.enter_context(
                patch.object(module, "ANNEALING", ANNEALING._replace(**AIDS.get(without, {})))
            )
        result = irpps.solve(shop, toolbox, objectives=objectives, time_limit=seconds, seed=seed, workers=1)
    return np.array(result.scores)


def shortfalls(fronts: list[np.ndarray]) -> list[float]:
    """In percent of the best score, or of the hypervolume of all runs together."""
    best = (
        moocore.filter_dominated(np.concatenate(fronts))
        if fronts[0].shape[1] > 1
        else min(map(np.min, fronts))
    )
    if np.ndim(best):
        return [100 * (1 - hypervolume_share(front, best)) for front in fronts]
    return [100 * (front.min() / best - 1) for front in fronts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a Markdown file")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--time-limit", type=float, default=2.5)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int, default=2)
    arguments, columns = parser.parse_args(), {}
    warm_up(True)
    with Pool(arguments.workers) as pool:
        for case in arguments.cases:
            jobs = [
                (case, one, seed, arguments.time_limit)
                for seed in range(arguments.seeds)
                for one in variants(case)
            ]
            runs = pd.Series(shortfalls(pool.starmap(run, jobs, 1)), [job[1] for job in jobs])
            groups = runs.groupby(level=0, sort=False)
            columns[case] = groups.mean().combine(groups.sem(), "{:.1f} ± {:.1f}".format)
            print(columns[case].rename(case), flush=True)
    caption = (
        "Percent short of the best score, or of the hypervolume of all runs together: the mean and its "
        f"standard error over {arguments.seeds} seeds, at {arguments.time_limit:g} s on one core."
    )
    table = pd.DataFrame(columns).reindex(dict.fromkeys(one for case in CASES for one in variants(case)))
    write_file(
        arguments.output,
        table_by_column(table.fillna("").reset_index(names="without"), caption, {}).markdown(),
    )


if __name__ == "__main__":
    main()
