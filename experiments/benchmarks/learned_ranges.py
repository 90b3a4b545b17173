"""Ranges learned from all runs but one, held against the times of that one.

The file has the columns run, operation, machine and time (s).
"""

import argparse
from pathlib import Path

import pandas as pd

import irpps_deap as irpps

TIME = "time (s)"


def shop_for(times: pd.DataFrame) -> irpps.Instance:
    """A planner's rough first guess: every operation takes from half to twice the median of all."""
    guess = (times[TIME].median() / 2, times[TIME].median() * 2)
    machines = times.groupby("operation")["machine"].unique()
    return irpps.Instance(
        machines=[irpps.Machine(name, 1) for name in times["machine"].unique()],
        operations=[
            irpps.Operation(name, [irpps.Option(one, guess) for one in own]) for name, own in machines.items()
        ],
        features=[],
        parts=[],
        units={"time": "s"},
    )


def share_held(shop: irpps.Instance, times: pd.DataFrame) -> float:
    ranges = {(one.id, option.machine): option.time for one in shop.operations for option in one.options}
    rows = times[["operation", "machine", TIME]].itertuples(index=False)
    return sum(ranges[name, at].low <= time <= ranges[name, at].high for name, at, time in rows) / len(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--coverage", type=float, default=0.8)
    arguments = parser.parse_args()
    times, rows = pd.read_csv(arguments.path), []
    for run, tested in times.groupby("run"):
        known = times[times["run"] != run]
        shop = shop_for(times.assign(**{TIME: known[TIME].median()}))
        learned = irpps.learn(shop, known, coverage=arguments.coverage).instance
        rows.append((run, len(tested), share_held(shop, tested), share_held(learned, tested)))
    table = pd.DataFrame(rows, columns=["run", "times", "guess held", "learned held"])
    print(table.round(3).to_string(index=False))
    print(f"Over all runs: {table['learned held'] @ table['times'] / len(times):.1%}")


if __name__ == "__main__":
    main()
