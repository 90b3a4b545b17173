"""What planning for the bill saves over planning for energy, at no more tardiness."""

import argparse
from pathlib import Path
from statistics import median

import irpps_deap as irpps


def scores(result: irpps.Result) -> list[dict[str, float]]:
    return [
        {name: one.score(result.goal.risk) for name, one in plan.objectives.items()}
        for plan in result.solutions
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a shop with a tariff and due dates")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    shop = irpps.load_instance(arguments.path)
    for seed in range(1, arguments.seeds + 1):
        cheap, thrifty = (
            scores(irpps.solve(shop, objectives=[first, "tardiness"], seed=seed, workers=2))
            for first in ("bill", "energy")
        )
        savings = []
        for plan in sorted(cheap, key=lambda one: one["tardiness"]):
            if rivals := [one for one in thrifty if one["tardiness"] <= plan["tardiness"] + 1e-6]:
                savings.append(1 - plan["bill"] / min(rivals, key=lambda one: one["energy"])["bill"])
        print(f"seed {seed}: {median(savings):.1%}, least late {savings[0]:.1%}, most {max(savings):.1%}")


if __name__ == "__main__":
    main()
