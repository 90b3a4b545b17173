"""Fill Numba's cache before the tests are shared out, or each of their processes would compile the same."""

from concurrent.futures import ProcessPoolExecutor

import irpps_deap as irpps
from tests.shops import one_operation


def use(capacity):
    shop = one_operation(irpps.Part("P", {"F": "worn"}))
    shop = shop.replace(machines=[machine.replace(capacity=capacity) for machine in shop.machines])
    irpps.simulate(irpps.replan(irpps.solve(shop, generations=1, workers=1), 0, generations=1, workers=1))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(use, [None, 2]))
