"""Between genes and the network of `kernels/paths`, which stands for a shop with its rules simplified.

Time there is open time, that of the calendar with most work; work in another calendar is stretched by how
much less that is open. A person who only ever works at one machine is left out, as no one competes for them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from irpps_deap.kernels.problem import Problem, reordered
from irpps_deap.kernels.records import UNLIMITED
from irpps_deap.kernels.shop import FEATURE, MACHINE, Shop
from irpps_deap.model.interval import score
from irpps_deap.search.kernels.paths import network
from irpps_deap.search.kernels.paths.updating import Saved, restore
from irpps_deap.search.loads import open_shares, open_times

# No end or tail is above this, so the sum of two fits 32 bits. It is also an anchor's rank.
_MOST_TICKS = 2**30 - 1
# With fewer ticks in a usual operation, rounding would hide what a move gains.
_FEWEST_TICKS = 16
# A shorter horizon would take the scale past the range of a float.
_LEAST_HORIZON = 1e-100


class Traits(NamedTuple):
    # False if one time dwarfs the work, as does a huge number that stands for "never"; and with batches,
    # outside work or buffers, whose operations do not simply queue.
    has_network: bool
    # Whether the network leaves nothing out: no intervals, no choice of route or of a part's order, and one
    # calendar that stops all time.
    is_exact: bool
    flexibility: float  # How many options an operation has, on average,
    people: float  # and how many people can take one of them.
    blocking: float  # The share of the options that are on a machine with a buffer,
    batching: float  # and on one with a capacity.


def _fits_ticks(shop: Shop) -> bool:
    times, rules = shop.options["high"], shop.rules
    if not times.any():
        return True
    quickest = np.minimum.reduceat(times, np.unique(shop.steps["first_option"]))
    between = shop.options["rest_high"].max() + rules.trips["high"].max() + rules.setups["high"].max()
    horizon = shop.clocks["end_high"].max() + len(shop.genes) * (times.max() + between)
    usual = np.median(quickest[quickest > 0] if quickest.any() else times[times > 0])
    return bool(usual * _MOST_TICKS >= _FEWEST_TICKS * horizon)


def has_intervals(shop: Shop) -> bool:
    tables = shop.options, shop.rules.setups, shop.rules.trips
    pairs = (shop.options, "rest_"), (shop.clocks, "end_"), *((table, "") for table in tables)
    return any((table[f"{name}low"] != table[f"{name}high"]).any() for table, name in pairs)


@lru_cache(maxsize=1)
def traits_of(problem: Problem) -> Traits:
    shop, options = problem.shop, problem.shop.options
    # Defects are numbered in an allowed order, which is the only one if each is the nearest before the next.
    befores, firsts = shop.defects["befores"], np.diff(shop.defects["part"], prepend=-1) > 0
    is_chain = ((befores == 1) | firsts).all() and (shop.defects["afters"] <= 1).all()
    passes_closed_time = options["room"].any() or options["rest_high"].any() or shop.rules.trips["high"].any()
    has_one_clock = not options["hours"].any() or (np.ptp(options["hours"]) == 0 and not passes_closed_time)
    is_exact = is_chain and has_one_clock and (shop.defects["routes"] == 1).all() and not has_intervals(shop)
    queues = not (shop.steps["batches"].any() or shop.machines["outside"].any() or len(shop.rules.yard))
    fits, counts = queues and _fits_ticks(shop), (shop.steps["options"], options["twins"])
    is_limited = shop.machines["buffer"][options["machine"]] < UNLIMITED
    flexibility, people = (float(one.mean()) if len(one) else 1.0 for one in counts)
    blocking, batching = (
        float(one.sum() / max(1, len(one))) for one in (is_limited, options["capacity"] > 0)
    )
    return Traits(
        fits,
        bool(fits and is_exact and not shop.rules.has_jobs and not options["earliest"].any()),
        flexibility,
        people,
        blocking,
        batching,
    )


def _competing(shop: Shop) -> np.ndarray:
    """Each option's person, or nobody if the machine's queue implies theirs."""
    machine, person, ready = shop.options["machine"], shop.options["person"], shop.clocks["end_high"]
    own = np.zeros(len(shop.clocks), int)
    own[person] = machine
    competes = np.bincount(person, (own[person] != machine) | (ready[person] > ready[machine])) > 0
    return np.where(competes[person], person, shop.rules.nobody)


class SimplifiedPlan:
    """Operations are numbered part by part. `scale` is the network's ticks in a unit of open time.

    `fees` are what each option costs beyond its time, in units of makespan. Without them, options stay.
    """

    def __init__(self, problem: Problem, genes: np.ndarray, risk: float, fees: np.ndarray | None) -> None:
        self.shop, rows = problem.shop, problem.rows(genes)[0]
        shop, rules, live = self.shop, self.shop.rules, np.flatnonzero(rows["option"] >= 0)
        by_part = np.argsort(shop.genes["part"][genes[FEATURE, live]], kind="stable")
        self._genes, self._columns, self._chosen = genes, live[by_part], rows["option"][live[by_part]]
        self.size, self.frozen = len(live), int(np.count_nonzero(shop.genes["turn"]))
        self.part = shop.genes["part"][genes[FEATURE, self._columns]]

        shares = open_shares(shop, rows["end_high"].max())
        main = int(
            np.bincount(shop.options["hours"][self._chosen], shop.options["high"][self._chosen]).argmax()
        )
        stretch, pace = shares[main] / shares[shop.options["hours"]], shares[main]
        times, rests, trips, setups = (
            factor * score(table[f"{name}low"], table[f"{name}high"], risk)
            for table, name, factor in (
                (shop.options, "", stretch),
                (shop.options, "rest_", pace),
                (rules.trips, "", pace),
                (rules.setups, "", 1),
            )
        )
        readies = open_times(rules, main, score(shop.clocks["end_low"], shop.clocks["end_high"], risk))
        horizon = readies.max() + self.size * (times.max() + rests.max() + trips.max() + setups.max())
        # A power of two keeps whole times exact.
        self.scale = 2.0 ** math.floor(
            math.log2((_MOST_TICKS - 3 * self.size) / max(_LEAST_HORIZON, horizon or 1))
        )
        options = self._options(times, 0 if fees is None else pace * fees)
        nodes, (ties, waits) = self._nodes(readies), self._ties(rests)
        nobody, resources = self.size + rules.nobody, len(shop.clocks) - len(shop.parts)
        has_lags = len(waits) or rests.any() or trips.any() or setups.any()
        self.net = network.Network(
            nodes,
            ties,
            self._steps(keeps_options=fees is None),
            options,
            np.argsort(by_part).astype(np.uint32),
            np.zeros((resources, 2), np.uint32),
            waits,
            self._ticks(setups)[rules.setup_of],
            self._ticks(trips),
            np.zeros(self.size, np.uint32),
            np.zeros(1, network.STATE_RECORD),
            nobody,
            has_ties=bool(has_lags or (options["person"] != nobody).any()),
            has_setups=bool(setups.any()),
        )
        self.open_window(self.frozen, self.size)

    def _ticks(self, times: np.ndarray) -> np.ndarray:
        return np.round(times * self.scale).astype(np.int32)

    def _options(self, times: np.ndarray, fees: np.ndarray | float) -> np.ndarray:
        options = np.zeros(len(times), network.OPTION_RECORD)
        # The tests for circles rely on every operation taking some time.
        options["time"], options["fee"] = np.maximum(1, self._ticks(times)), np.round(fees * self.scale)
        options["machine"], options["person"] = (
            self.size + self.shop.options["machine"],
            self.size + _competing(self.shop),
        )
        for name in ("place", "family", "setup_row"):
            options[name] = self.shop.options[name]
        return options

    def _steps(self, keeps_options: bool) -> np.ndarray:
        steps = np.zeros(self.size + len(self.shop.clocks), network.STEP_RECORD)
        own = steps[: self.size]
        own["option"], own["first_option"], own["options"] = self._chosen, self._chosen, 1
        if not keeps_options:
            own["first_option"] = self._chosen - self._genes[MACHINE, self._columns]
            counts = np.zeros(len(self.shop.options), np.uint32)
            counts[self.shop.steps["first_option"]] = self.shop.steps["options"]
            own["options"] = counts[own["first_option"]]
        return steps

    def _part_ends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each part's anchor, first node and last node. For one with no work, all three are the same."""
        parts = np.arange(len(self.shop.parts))
        anchors, has_work = (
            self.size + len(self.shop.clocks) - len(parts) + parts,
            self.shop.parts["genes"] > 0,
        )
        firsts, lasts = np.searchsorted(self.part, parts), np.searchsorted(self.part, parts, "right") - 1
        return anchors, np.where(has_work, firsts, anchors), np.where(has_work, lasts, anchors)

    def _nodes(self, readies: np.ndarray) -> np.ndarray:
        nodes, numbers = np.zeros(self.size + len(readies), network.NODE_RECORD), np.arange(self.size)
        nodes["end"][self.size :], nodes["rank"][self.size :] = self._ticks(readies), _MOST_TICKS
        anchors, firsts, lasts = self._part_ends()
        nodes["part_before"][1 : self.size], nodes["part_after"][: self.size] = numbers[:-1], numbers + 1
        nodes["part_before"][firsts] = nodes["part_after"][lasts] = anchors
        return nodes

    def _ties(self, rests: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Also returns the runs of sources and followers."""
        shop, (_, firsts, lasts) = self.shop, self._part_ends()
        ties = np.zeros(self.size + len(shop.clocks), network.TIES_RECORD)
        ties["rest"][: self.size] = self._ticks(rests[self._chosen])
        for name in ("place", "family"):
            ties[name][self.size :] = shop.clocks[name]
        for kind, nodes in (("source", firsts), ("follower", lasts)):
            ties[f"first_{kind}"][nodes], ties[f"{kind}s"][nodes] = (
                shop.parts[f"first_{kind}"],
                shop.parts[f"{kind}s"],
            )
        sources, followers = np.split(shop.rules.waits, [shop.parts["sources"].sum()])
        return ties, np.concatenate((lasts[sources], firsts[followers])).astype(np.uint32)

    def open_window(self, first: int, last: int) -> None:
        """Make all else anew from the order and the options. Searches then change only these ranks."""
        net, size = self.net, self.size
        net.gates[:] = size + np.arange(len(net.gates))[:, None]
        net.state["first"], net.state["last"], chosen = 0, size, net.steps["option"][net.order]
        restore(net, saved := Saved(net.order.copy(), chosen))
        if first or last < size:
            for kind in ("machine", "person"):
                resource = net.options[kind][chosen] - size
                # Of repeated indices, the last one counts.
                net.gates[resource[:first], 0], net.gates[resource[last:][::-1], 1] = (
                    net.order[:first],
                    net.order[last:][::-1],
                )
            net.gates[net.nobody - size] = net.nobody
            net.state["first"], net.state["last"] = min(first, last - 1), last
            if first < last:
                restore(net, saved)

    def sort_by(self, keys: np.ndarray) -> None:
        """Order the operations that are not frozen by keys that rise along every part and wait."""
        free = self.net.order[self.frozen :]
        free[:] = free[np.argsort(keys[free], kind="stable")]
        self.open_window(self.frozen, self.size)

    def genes(self) -> np.ndarray:
        genes, keys = self._genes.copy(), np.full(self._genes.shape[1], -1)
        genes[MACHINE, self._columns] += self.net.steps["option"][: self.size].astype(np.int32) - self._chosen
        keys[self._columns] = self.net.nodes["rank"][: self.size]
        return reordered(genes, keys, keys >= 0)
