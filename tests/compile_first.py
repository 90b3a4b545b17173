"""Fill Numba's cache before the tests are shared out, or each of their processes would compile the same."""

from multiprocessing import Lock, Process

from numba.core.caching import IndexDataCacheFile

import irpps_deap as irpps
from tests.shops import one_operation


def in_turn(method, lock):
    def locked(*arguments):
        with lock:
            return method(*arguments)

    return locked


def compile_all(with_rules, lock):
    # Both forms of a kernel share an index. Saved at once, they would take the same file for their code.
    IndexDataCacheFile.save = in_turn(IndexDataCacheFile.save, lock)
    IndexDataCacheFile.load = in_turn(IndexDataCacheFile.load, lock)
    shop = one_operation(irpps.Part("P", {"F": "worn"})).replace(
        staff=[irpps.Person("S")] if with_rules else []
    )
    irpps.replan(irpps.solve(shop, generations=1, workers=1), 0, generations=1, workers=1)


if __name__ == "__main__":
    lock = Lock()
    processes = [Process(target=compile_all, args=(with_rules, lock)) for with_rules in (False, True)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    raise SystemExit(any(process.exitcode for process in processes))
