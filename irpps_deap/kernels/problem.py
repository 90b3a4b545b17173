"""An instance with its flat arrays: the bridge between genes and named plans."""

import math
import pickle
import zlib
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from irpps_deap.errors import InvalidPlan
from irpps_deap.kernels.decode import NO_ROWS, ROW_RECORD, decode
from irpps_deap.kernels.jobs import jobs_in
from irpps_deap.kernels.shop import DELAY, FEATURE, Shop, candidate_routes, flatten, ordered_defects, people
from irpps_deap.model.goals.objectives import BUILT_IN, OBJECTIVES, STANDARD_OBJECTIVES
from irpps_deap.model.interval import Interval, trusted_interval
from irpps_deap.model.plans.rows import Row, Solution
from irpps_deap.model.plans.timing import Plan
from irpps_deap.model.plans.validity import check_plan
from irpps_deap.model.shop.commitments import Defect
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.shop.terms import batches

_IS_FIXED = "it changes work that is frozen or pinned"
_LAID_OUT_BY = ("records", "rule_arrays", "price_arrays", "shop")


class Problem:
    """What operators are bound to. `size` is the number of genes of an individual."""

    def __init__(self, instance: Instance) -> None:
        if not isinstance(instance, Instance):
            raise TypeError(f"expected an Instance, not {type(instance).__name__}; see load_instance")
        self.instance = instance
        self.shop = flatten(instance)
        self.size = len(self.shop.genes)

    @cached_property
    def instance(self) -> Instance:
        """In a worker, the compiled search gets by without it."""
        return pickle.loads(self.pickled[0])

    @cached_property
    def _people(self) -> list[str | None]:
        return people(self.instance)

    @cached_property
    def _defects(self) -> list[tuple[str, str]]:
        return [
            (self.instance.parts[part].id, feature) for part, feature, _ in ordered_defects(self.instance)
        ]

    def describe(self, gene: int) -> tuple[str, str, str, int]:
        """The part, feature, failure mode and step (from 0) that a value of the feature layer stands for."""
        part, feature = self._defects[self.shop.genes[gene]["defect"]]
        return part, feature, self.instance.part[part].defects[feature], int(self.shop.genes[gene]["step"])

    @cached_property
    def job_shop(self) -> Shop:
        """The shop without its shortcuts, which know neither delays nor prices."""
        return self.shop._replace(rules=self.shop.rules._replace(has_jobs=True, is_plain=False))

    def shop_for(self, genes: np.ndarray) -> Shop:
        return self.job_shop if len(genes) > DELAY or len(self.shop.rules.prices) else self.shop

    def objectives(self, genes: np.ndarray, rows: np.ndarray = NO_ROWS) -> dict[str, Interval]:
        shop = self.shop_for(genes)
        names = BUILT_IN if len(shop.rules.prices) else OBJECTIVES
        return dict(zip(names, map(trusted_interval, decode(shop, genes, rows, jobs_in(shop)).tolist())))

    def rows(self, genes: np.ndarray) -> tuple[np.ndarray, dict[str, Interval]]:
        """A ROW_RECORD for each gene, with -1 throughout for a dormant one, and the objectives."""
        rows = np.full(self.size, -1, ROW_RECORD)
        return rows, self.objectives(genes, rows)

    def decode(self, genes: np.ndarray, objectives: Sequence[str] = STANDARD_OBJECTIVES) -> Solution:
        """The plan that valid genes stand for, with those of the objectives that are built in."""
        rows, intervals = self.rows(genes)
        return Solution(
            {name: intervals[name] for name in (*objectives, "bill") if name in intervals},
            self.schedule(rows),
        )

    def schedule(self, rows: np.ndarray) -> tuple[Row, ...]:
        """`rows` with ids, and without the dormant ones."""
        every, rows = rows, rows[rows["defect"] >= 0]
        names = [ids[rows[field]].tolist() for field, ids in self._ids]
        times = (
            map(tuple.__new__, repeat(Interval), zip(rows[f"{t}_low"].tolist(), rows[f"{t}_high"].tolist()))
            for t in ("start", "end")
        )
        if self.instance.version > 2:
            schedule: Any = tuple(map(Row, *names, *times, *self._terms(every, rows)))
        elif self.instance.staff:
            staff = [self._people[clock] for clock in (rows["person"] - len(self.shop.machines)).tolist()]
            schedule = tuple(map(Row, *names, *times, staff))
        else:
            # Built by `map`, with no Python call a row: a large front has hundreds of thousands.
            schedule = tuple(map(tuple.__new__, repeat(Row), zip(*names, *times)))
        if rows["earliest"].any():
            delays = zip(schedule, rows["earliest"].tolist())
            schedule = tuple(row._replace(not_before=time) if time else row for row, time in delays)
        return schedule

    @cached_property
    def _option_ids(self) -> list[str | None]:
        ids = [option.id for own in self.instance.choices.values() for option, _ in own]
        return [ids[row] for row in self.shop.options["original"].tolist()]

    def _terms(self, every: np.ndarray, rows: np.ndarray) -> list[list[Any]]:
        """For each of the Terms, what the rows have."""
        shop, named = self.shop, [None] * len(self.shop.machines) + self._people
        picked, also = dict(every[["gene", "person"]].tolist()), [()] * len(rows)
        for index in np.flatnonzero(shop.options["lists"][rows["option"]]).tolist():
            option, gene = shop.options[rows["option"][index]], shop.genes[rows["gene"][index]]
            firsts = shop.rules.helpers[shop.rules.lists["first"][option["first_list"] :][: option["lists"]]]
            also[index] = tuple(
                named[picked[gene["first_helper"] + k] if k < gene["helpers"] else only]
                for k, only in enumerate(firsts)
            )
        joins = rows["joins"] > 0
        leads = np.roll(joins, -1) & ~joins
        return [
            [named[clock] for clock in rows["person"].tolist()],
            [self._option_ids[number] for number in rows["option"].tolist()],
            also,
            [number or None for number in (np.cumsum(leads) * (joins | leads)).tolist()],
        ]

    @cached_property
    def _ids(self) -> list[tuple[str, np.ndarray]]:
        """For a row's part, feature, operation and machine: the field that gives it, and the ids."""
        return [
            ("defect", np.array([part for part, _ in self._defects], object)),
            ("defect", np.array([feature for _, feature in self._defects], object)),
            ("operation", np.array([operation.id for operation in self.instance.operations], object)),
            ("machine", np.array([machine.id for machine in self.instance.machines], object)),
        ]

    def encode(self, plan: Plan) -> np.ndarray:
        """The genes of a plan given in rows, as for `replay`."""
        check_plan(self.instance, plan)
        return self.genes_of(plan)

    def genes_of(self, plan: Plan) -> np.ndarray:
        """Of whole routes in an allowed order. Its batches and buffers may need repair."""
        instance, taken = self.instance, {defect: list[str]() for defect in self._defects}
        for part, feature, operation, *_ in plan:
            taken[part, feature].append(operation)
        records, done = dict(zip(self._defects, self.shop.defects)), dict.fromkeys(self._defects, 0)
        routes = {defect: _route_taken(instance, defect, steps) for defect, steps in taken.items()}
        columns, picks, last_batch = [], dict[int, int](), dict[str, int | None]()
        for batch in batches(plan) if instance.has_jobs else zip(plan):
            dormant = []
            for row in batch:
                key, terms = (row[0], row[1]), instance.terms_of(row)
                defect, (route, steps) = records[key], routes[key]
                gene, (value, count) = (
                    defect["first_gene"] + done[key],
                    _choice_made(instance, steps[done[key]], row),
                )
                record = self.shop.genes[gene]
                if terms.batch is not None and last_batch.get(row[3]) == terms.batch and not record["turn"]:
                    value += count
                for number, (helper, pool) in enumerate(
                    zip(terms.also, instance.option_of(row).also[: record["helpers"]])
                ):
                    picks[record["first_helper"] + number] = pool.index(helper)
                own = getattr(row, "not_before", None) or 0.0
                is_delayed = own > getattr(steps[done[key]], "not_before", 0.0) and not record["turn"]
                columns.append((gene, route, value, self.ticks(own) if is_delayed else 0))
                done[key], last_batch[row[3]] = done[key] + 1, terms.batch
                if done[key] == len(steps):
                    rest = range(gene + 1, defect["first_gene"] + defect["genes"])
                    dormant += [(other, route, picks.get(other, 0), 0) for other in rest]
            columns += dormant
        genes = np.array(columns, np.int32).reshape(-1, DELAY + 1).T
        return genes[: DELAY + genes[DELAY].any()].copy()

    def ticks(self, time: float) -> int:
        """A time as genes hold it."""
        return min(2**31 - 1, math.ceil(time * self.shop.rules.timing[0]["ticks"] - 1e-4))

    @cached_property
    def pickled(self) -> tuple[bytes, bytes]:
        return pickle.dumps(self.instance), pickle.dumps(self.shop)

    def __reduce__(self) -> tuple[Any, ...]:
        # Every task that goes to a worker carries its problem; the worker unpacks it once.
        return _revive, (*self.pickled, _layout())


def with_delays(genes: np.ndarray, delays: bool = True) -> np.ndarray:
    """The genes with their row of delays, or without."""
    if not delays or len(genes) > DELAY:
        return genes[: DELAY + delays]
    return np.vstack((genes, np.zeros_like(genes[:1])))


def reordered(genes: np.ndarray, keys: np.ndarray, is_live: np.ndarray) -> np.ndarray:
    """The genes in the order of a key for each position. A dormant one takes that of the gene before it."""
    positions = np.argsort(genes[FEATURE])
    last_live = np.maximum.accumulate(np.where(is_live[positions], np.arange(len(positions)), 0))
    order = np.argsort(keys[positions[last_live]][genes[FEATURE]], kind="stable")
    return np.ascontiguousarray(genes[:, order])


def _route_taken(instance: Instance, defect: Defect, steps: list[str]) -> tuple[int, Sequence[Any]]:
    """Its value in the route layer, and its steps as `candidate_routes` has them."""
    candidates = candidate_routes(instance, *defect)
    if defect not in instance.commitments.routes:
        route = instance.routes_for(*defect).index(tuple(steps))
        return route, candidates[route]
    if steps != [one.operation for one in candidates[0]]:
        raise InvalidPlan(_IS_FIXED)
    return 0, candidates[0]


def _choice_made(instance: Instance, step: Any, row: Sequence[Any]) -> tuple[int, int]:
    """A row's number among the choices that its step has, and how many those are."""
    choices = [(option.machine, person, option.id) for option, person in instance.choices[row[2]]]
    choice, left = (
        choices.index((row[3], *instance.terms_of(row)[:2])),
        getattr(step, "choices", range(len(choices))),
    )
    if choice not in left:
        raise InvalidPlan(_IS_FIXED)
    return left.index(choice), len(left)


@cache
def _layout() -> int:
    """A checksum of the code that lays out the arrays."""
    return zlib.crc32(b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _LAID_OUT_BY))


@lru_cache(maxsize=4)
def _revive(instance: bytes, shop: bytes = b"", layout: int = 0) -> Problem:
    if layout != _layout():  # Another release's arrays may have other fields.
        return Problem(pickle.loads(instance))
    problem = Problem.__new__(Problem)
    problem.pickled, problem.shop = (instance, shop), pickle.loads(shop)
    problem.size = len(problem.shop.genes)
    return problem
