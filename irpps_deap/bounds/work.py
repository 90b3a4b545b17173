"""All the ways to do a shop's work, as arrays. Equal defects are one kind with a count."""

from collections import Counter
from itertools import chain

import numpy as np

from irpps_deap.bounds.setups import NO_OUTLAY, LeastSetups
from irpps_deap.bounds.view import Allowance, resources
from irpps_deap.model.shop.instance import Instance
from irpps_deap.model.tolerances import ROUNDING


class Runs:
    """Consecutive runs of an array, none of them empty."""

    def __init__(self, lengths: list[int]) -> None:
        self.starts = np.cumsum([0, *lengths])[:-1]
        self.owner = np.repeat(np.arange(len(lengths)), lengths)

    def least(self, values: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(values, self.starts)

    def shares(self, values: np.ndarray, least: np.ndarray) -> np.ndarray:
        """One for each run, split evenly among its least values."""
        is_least = values == least[self.owner]
        return is_least / np.bincount(self.owner, is_least)[self.owner]


def _least_shares(instance: Instance) -> np.ndarray:
    """For each machine, one over the most parts that fit into a batch."""
    sizes = np.sort([part.size for part in instance.parts if part.defects]).cumsum()
    return 1 / np.maximum(
        1,
        np.searchsorted(sizes, [(one.capacity or -1) + ROUNDING for one in instance.machines]),
    )


class Work:
    """Kinds have routes, routes have steps, and a step's operation has choices of a machine and a person.

    `time`, `load`, `energy` and `cost` hold each choice's low ends, then its high ends. All but `time`
    include set-ups, and in a batch count only the least share that a part can have. `staffed` is that of the
    person's time. A set-up that is needed once is a kind of its own, with one step.
    """

    def __init__(self, instance: Instance, allowance: Allowance) -> None:
        self.kinds = Counter(chain.from_iterable(part.defects.items() for part in instance.parts))
        self.setups = LeastSetups(instance, self.kinds, allowance)
        self.machine_number = machines = {name: number for number, name in enumerate(instance.machine)}
        self.person_number = people = {name: len(machines) + n for n, name in enumerate(instance.person)}
        self.resources = nobody = len(machines) + len(people)
        by_kind = list(map(instance.routes.__getitem__, self.kinds))
        routes = list(chain.from_iterable(by_kind))
        steps = list(chain.from_iterable(routes))
        self.operation_number = {name: number for number, name in enumerate(dict.fromkeys(steps))}

        cells: list[float] = []
        attended: list[float] = []
        sizes, each, choices = [], self.setups.each, instance.choices
        for name in self.operation_number:
            allowance.spend(1 + len(choices[name]))
            sizes.append(len(choices[name]))
            for option, person in choices[name]:
                power = np.nan if option.power is None else option.power
                who = people[person] if person else nobody
                cells += (machines[option.machine], who, power, option.cost, *option.time)
                attended.append(np.inf if option.attended is None else option.attended)
                key = each and (option.machine, instance.family(name))
                cells += each.get(key, NO_OUTLAY) if key else NO_OUTLAY
        changes = list(self.setups.once())
        for machine, outlay in chain.from_iterable(change.items() for change in changes):
            cells += (machines[machine], nobody, 0, 0, 0, 0, *outlay)
        allowance.spend(len(cells) / 20)
        self._read(instance, np.array(cells, float).reshape(-1, 10).T.copy(), np.array(attended))

        self.has_choices = len(routes) > len(by_kind) or max(sizes) > 1
        ones = [1] * len(changes)
        self.counts = np.array([*self.kinds.values(), *ones], float)
        self.choices = Runs([*sizes, *map(len, changes)])
        self.routes, self.steps = Runs([*map(len, by_kind), *ones]), Runs([*map(len, routes), *ones])
        added = range(len(sizes), len(sizes) + len(changes))
        self.step_operation = np.array([*map(self.operation_number.__getitem__, steps), *added], int)

    def _read(self, instance: Instance, columns: np.ndarray, attended: np.ndarray) -> None:
        self.machine, self.person = columns[:2].astype(int)
        (power, fee), self.time, setup_time, setup_energy = np.split(columns[2:], 4)
        usual_power = np.array([machine.power for machine in instance.machines])[self.machine]
        rates = np.array([*(one.rate for one in resources(instance)), 0.0])
        is_inside = np.array([not machine.outside for machine in instance.machines])[self.machine]
        share, tended = np.ones(len(self.machine)), np.full(len(self.machine), np.inf)
        share[: len(attended)], tended[: len(attended)] = (
            _least_shares(instance)[self.machine[: len(attended)]],
            attended,
        )
        busy = share * (self.time + setup_time)
        self.load, self.staffed = busy * is_inside, share * np.minimum(self.time, tended)
        self.energy = share * (self.time * np.where(np.isnan(power), usual_power, power) + setup_energy)
        self.cost = fee + busy * rates[self.machine] + self.staffed * rates[self.person]
        # Whether a choice has its machine, and its person, to itself for all its time.
        self.is_alone = (share == 1) & is_inside, (share == 1) & (tended == np.inf)

    def cheapest(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        """With a value for each choice: the least sum of any plan, and how often it takes each choice."""
        by_operation = self.choices.least(values)
        by_route = np.add.reduceat(by_operation[self.step_operation], self.steps.starts)
        by_kind = self.routes.least(by_route)
        routes = self.routes.shares(by_route, by_kind) * self.counts[self.routes.owner]
        operations = np.bincount(self.step_operation, routes[self.steps.owner])
        taken = self.choices.shares(values, by_operation) * operations[self.choices.owner]
        return float((by_kind * self.counts).sum()), taken
