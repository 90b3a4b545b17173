"""Fill Numba's cache before the tests are shared out, or each of their processes would compile the same."""

import irpps_deap as irpps
from tests.shops import one_operation


def compile_all(with_rules):
    shop = one_operation(irpps.Part("P", {"F": "worn"})).replace(
        staff=[irpps.Person("S")] if with_rules else []
    )
    irpps.replan(irpps.solve(shop, generations=1, workers=1), 0, generations=1, workers=1)


if __name__ == "__main__":
    for with_rules in (False, True):
        compile_all(with_rules)
