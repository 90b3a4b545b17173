"""ENSGA-II here and in another checkout, in turns: whether the plans are the same, and how fast."""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

# The quickest of several runs, since a busy machine only ever slows one.
SOLVE = """
import hashlib, irpps_deap as irpps
shop = irpps.generate(30, 12)
results = [irpps.solve(shop, "ensga2", generations=30, workers=1, seed={}) for _ in range(15)]
plans = repr([one.schedule for one in results[0].solutions])
print(min(one.statistics["seconds"] for one in results), hashlib.sha256(plans.encode()).hexdigest())
"""


def solved(checkout: Path, seed: int) -> tuple[float, str]:
    environment, command = (
        os.environ | {"PYTHONPATH": str(checkout)},
        [sys.executable, "-c", SOLVE.format(seed)],
    )
    seconds, plans = subprocess.check_output(command, cwd=checkout, env=environment, text=True).split()
    return float(seconds), plans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    checkouts = Path(__file__).parents[2], parser.parse_args().checkout.resolve()
    pairs = [[solved(one, seed) for one in checkouts] for seed in range(5)]
    same = sum(ours[1] == theirs[1] for ours, theirs in pairs)
    ratios = sorted(theirs[0] / ours[0] for ours, theirs in pairs)
    print(f"{same} of {len(pairs)} seeds give the same plans")
    print(f"speed: {median(ratios):.0%} of the other's, from {ratios[0]:.0%} to {ratios[-1]:.0%}")


if __name__ == "__main__":
    main()
