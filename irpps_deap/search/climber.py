"""One plan under compiled local search, with its aim and the best plans met so far."""

import math
from random import Random

import numpy as np

from irpps_deap.kernels.jobs import jobs_in
from irpps_deap.kernels.problem import Problem, with_delays
from irpps_deap.kernels.repair import is_valid, repaired
from irpps_deap.kernels.shop import DELAY
from irpps_deap.model.goals.goal import Goal
from irpps_deap.model.interval import score
from irpps_deap.search.aims import folded
from irpps_deap.search.kernels.aim import BILL, COST, ENERGY, FLOW_TIME, MAKESPAN, PRICED, TARDINESS, Aim
from irpps_deap.search.kernels.lists.anneal import anneal
from irpps_deap.search.kernels.lists.finds import new_finds
from irpps_deap.search.kernels.lists.proposals import new_annealing
from irpps_deap.search.kernels.timetable import load_genes, new_timetable, store_genes
from irpps_deap.search.loads import open_shares, work_of
from irpps_deap.search.tuning import ANNEALING

MOST_FINDS = 24


class Climber:
    """`known` holds the scores of plans that need not be found again.

    To be over a limit by what one operation adds costs `strictness` times what one operation costs.
    """

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        aim: Aim,
        known: np.ndarray,
        seed: int,
        deadline: float = math.inf,
        strictness: float = 20,
    ) -> None:
        self.shop, self.aim, columns, known = folded(problem, goal, aim, known)
        self.problem, self.goal, self.deadline, self._strictness = problem, goal, deadline, strictness
        self.table, self.rng = new_timetable(self.shop), np.full(1, seed, np.uint64)
        self.annealing, self.jobs = new_annealing(self.shop, self.table), jobs_in(self.shop)
        self.shape = DELAY + goal.delays, problem.size  # Of its genes.
        self.finds = new_finds(self.shape, columns, known, MOST_FINDS)
        self.tally, self.state = self.finds.tally[0], self.table.state[0]
        self.state["counts_energy"] = (
            self.aim[ENERGY]["weight"] > 0 or "energy" in goal.counted or goal.counts_bill
        )
        self.times = score(self.shop.options["low"], self.shop.options["high"], goal.risk)

    @property
    def best(self) -> np.ndarray:
        """The genes of the cheapest plan that the searches have met."""
        return self.finds.plans[0].copy()

    @property
    def found(self) -> list[np.ndarray]:
        return [genes.copy() for genes in self.finds.plans[1 : 1 + self.tally["found"]]]

    @property
    def operations(self) -> np.ndarray:
        """The nodes of the genes."""
        return self.table.nodes[: self.problem.size]

    def genes(self) -> np.ndarray:
        genes = np.empty(self.shape, np.int32)
        store_genes(self.shop, self.table.nodes, self.table.space.choices, self.table.order, genes)
        return genes

    def replay(self) -> None:
        """Time the list as it stands, and keep it if it is good."""
        self.state["names_people"] = 0
        if self.shop.rules.has_jobs:  # Only the annealing keeps batches and buffers in order.
            genes = self.genes()
            load_genes(
                self.shop, self.table, genes if is_valid(self.shop, genes) else repaired(self.shop, genes, 0)
            )
        self.walk(0.0)

    def walk(self, work: float) -> bool:
        """Anneal as the settings stand. Returns whether `takes_one` ended it."""
        return anneal(self.shop, self.table, self.aim, self.finds, self.annealing, self.rng, work, self.jobs)

    def load(self, genes: np.ndarray) -> None:
        load_genes(self.shop, self.table, genes)
        self.replay()

    def hurry(self) -> None:
        """Drop all delays, before a search that does not see them."""
        if self.goal.delays:
            self.table.space.choices["earliest"] = 0
            self.replay()

    def begin(self, genes: np.ndarray) -> None:
        """Load a plan, forget the best so far, and take from it what an operation adds to each objective."""
        self.finds.plans[0] = genes = with_delays(genes, self.goal.delays)
        self.load(genes)
        chosen = self.operations["option"][self.operations["option"] >= 0]
        options, times = self.shop.options[chosen], self.times[chosen]
        self.time_unit = float(times.mean()) or 1.0
        self.units = np.full(len(PRICED), self.time_unit)
        self.units[ENERGY] = (
            times * (options["power"] + self.shop.machines["idle_power"][options["machine"]])
        ).mean()
        self.units[BILL] = self.units[ENERGY] * self.shop.rules.timing[0]["mean_price"]
        self.units[COST] = np.abs(options["fee"] + times * options["rate"]).mean()
        # Moving an operation makes some parts earlier and others later.
        self.units[[TARDINESS, FLOW_TIME]] *= ANNEALING.late_parts * np.sqrt(self._parts_at_stake())
        if (limited := self.aim["limit"] < np.inf).any() and not self.aim["penalty"].any():
            rates = ((self.cost_unit() or 1.0) / np.where(self.units > 0, self.units, 1))[limited]
            self.aim["penalty"][limited] = self._strictness * rates
            self.aim["weight"][limited] = np.maximum(
                self.aim["weight"][limited], ANNEALING.limit_weight * rates
            )
        self.tally["best_cost"] = self.cost()
        self.finds.plans[0] = genes

    def _parts_at_stake(self) -> np.ndarray:
        """The priorities that a delay would make later, and the parts that it would keep longer."""
        parts = self.shop.parts
        is_late = self.table.nodes["end_high"][len(self.table.nodes) - len(parts) :] > parts["due"]
        chances = np.where(is_late, 1, ANNEALING.on_time * np.isfinite(parts["due"])) * (parts["genes"] > 0)
        return np.array([chances @ parts["priority"], np.count_nonzero(parts["genes"])])

    def figures(self) -> tuple[np.ndarray, np.ndarray]:
        """The scores of the priced objectives, and their worst cases."""
        low, high = np.sort(self.table.sums[: len(PRICED)]).T
        return score(low, high, self.goal.risk), high

    def cost(self) -> float:
        aim, (scores, worst) = self.aim, self.figures()
        over = (
            np.maximum(0, scores - aim["cap"]) @ aim["excess"]
            + np.maximum(0, worst - aim["limit"]) @ aim["penalty"]
        )
        return float(scores @ aim["weight"] + over)

    def slopes(self) -> np.ndarray:
        """About what one more unit of each objective costs, with the penalty of a limit that is near."""
        is_tight = self.figures()[1] + self.units > self.aim["limit"]
        return (
            self.aim["weight"] + self.aim["carried"] + self.aim["excess"] / 2 + is_tight * self.aim["penalty"]
        )

    def cost_unit(self) -> float:
        """About what one operation costs; temperatures are shares of it."""
        base = self.aim["carried"][MAKESPAN] * self.time_unit
        return float((self.aim["weight"] + self.aim["excess"] / 4) @ self.units + base)

    def haste(self) -> float:
        """About what it costs that all work is a unit of time later."""
        slopes = self.slopes()
        return float(slopes[MAKESPAN] + slopes[[TARDINESS, FLOW_TIME]] @ self._parts_at_stake() / 2)

    def idle_energy(self) -> np.ndarray:
        """That of gaps and set-ups, in both replays."""
        return np.array([self.operations[f"waste_{side}"].sum() for side in ("low", "high")])

    def work(self) -> np.ndarray:
        """Of each clock, without set-ups."""
        return work_of(self.shop, self.operations["option"], self.times)

    def paces(self) -> np.ndarray:
        """For each clock, the time that a unit of work takes with this plan's set-ups and closed time."""
        shop, work, live = self.shop, self.work(), self.operations[self.operations["option"] >= 0]
        setups = np.bincount(shop.options["machine"][live["option"]], live["setup_high"], len(work))
        shares = open_shares(shop, float(self.table.sums[MAKESPAN, 1]))[shop.clocks["hours"]]
        # What a batch saves stands among its set-ups.
        paces = np.maximum(ANNEALING.least_pace, 1 + setups / np.maximum(work, self.time_unit)) / shares
        paces[: len(shop.machines)] *= 1 - shop.machines["outside"]
        return paces

    def prices(self, rng: Random) -> np.ndarray:
        """Work is the dearer, the busier its machine or person is. A usual unit of work costs 1."""
        resources = len(self.shop.clocks) - len(self.shop.parts)
        work = self.work()[:resources]
        noise, use = (
            np.exp([rng.gauss(0, ANNEALING.price_noise) for _ in work]),
            work * self.paces()[:resources],
        )
        prices = (use / (use.max() or 1)) ** ANNEALING.scarcity * noise
        return prices * work[: len(self.shop.machines)].sum() / (prices @ work or 1)

    def sort_by(self, keys: np.ndarray) -> None:
        """Order the genes that are not frozen by keys that never fall along a part or a wait."""
        free = self.table.order[self.state["frozen"] :]
        free[:] = free[np.argsort(keys[free], kind="stable")]
