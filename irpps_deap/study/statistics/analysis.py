"""From a study's records to its frames."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from irpps_deap.files import PathLike
from irpps_deap.study.common_goal import IDENTITY
from irpps_deap.study.statistics import caveats
from irpps_deap.study.statistics.indicators import Scaling, coverage, hypervolume, igd, igd_plus, spacing
from irpps_deap.study.statistics.significance import INDICATORS, against_control, friedman, merits
from irpps_deap.study.store import Store

_EFFORT = ["generations", "evaluations", "seconds"]


def _or_nan(value: float | None) -> float:
    return np.nan if value is None else value


def load_study(folder: PathLike) -> "StudyResult":
    """Open a study's folder. Runs that have not ended are listed among the failures."""
    store = Store(folder)
    manifest = store.manifest()
    entries = [{**entry, "record": store.record(entry["key"])} for entry in manifest["runs"]]
    return StudyResult(entries, **manifest["analysis"])


class StudyResult:
    """A study's tables. Indicators use one scaling for each instance, across all its runs."""

    def __init__(
        self,
        entries: list[dict[str, Any]],
        objectives: list[str],
        reference_point: list[float],
        control: str,
        notes: Sequence[str] = (),
        best_known: Mapping[str, float] | None = None,
    ) -> None:
        self._best_known = best_known or {}
        # +1 where more is better. With one objective, its score comes first.
        self.indicators = ({f"best_{objectives[0]}": -1} if len(objectives) == 1 else {}) | INDICATORS
        self.objectives, self.reference_point, self.control = objectives, reference_point, control
        self._ended = [entry for entry in entries if entry["record"]]
        self._failed = [{**e, "error": e["error"] or "not run yet"} for e in entries if not e["record"]]
        self._by_instance: dict[str, list[dict[str, Any]]] = {}
        for entry in self._ended:
            self._by_instance.setdefault(entry["instance"], []).append(entry)
        self._scaling = {
            name: Scaling([e["record"]["front"] for e in own], len(objectives))
            for name, own in self._by_instance.items()
        }
        self._unequal = caveats.unequal_budgets(self._ended, control)
        self.notes = [
            *notes,
            *caveats.infeasible_runs(self._ended),
            *caveats.uncalled_aliases(self._ended),
            *caveats.budget_notes(self._unequal, control),
        ]

    def _quality(self, instance: str, front: list[list[float]]) -> dict[str, float]:
        scaling = self._scaling[instance]
        if not front:
            # Worse than any final front can be, yet finite, so that means and tests can take it.
            return {"hypervolume": 0.0} | dict.fromkeys(("igd_plus", "igd"), float(sum(self.reference_point)))
        points = scaling(front)
        return {
            "hypervolume": hypervolume(points, self.reference_point),
            "igd_plus": igd_plus(points, scaling.best_front),
            "igd": igd(points, scaling.best_front),
        }

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a run: its indicators, its best scores, and what it spent."""
        rows = []
        parameters: dict[str, Any] = {}
        for entry in self._ended:
            name, front = entry["instance"], entry["record"]["front"]
            parameters |= entry["parameters"]
            rows.append(
                entry["parameters"]
                | {column: entry[column] for column in (*IDENTITY, "key")}
                | self._quality(name, front)
                | {"spacing": spacing(self._scaling[name](front)) if front else sum(self.reference_point)}
                | {"plans": len(front), "feasible": bool(front)}
                | {
                    f"best_{objective}": min(scores)
                    for objective, scores in zip(self.objectives, zip(*front))
                }
                | {column: _or_nan(entry["record"]["statistics"][column]) for column in _EFFORT}
            )
        bests = [f"best_{objective}" for objective in self.objectives]
        columns = [*IDENTITY, *parameters, *INDICATORS, "plans", *bests, *_EFFORT, "key", "feasible", "igd"]
        return pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))

    @cached_property
    def failures(self) -> pd.DataFrame:
        return pd.DataFrame(self._failed, columns=[*IDENTITY, "error"])

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """One row a plan, with its scores."""
        rows = [[*(e[c] for c in IDENTITY), *point] for e in self._ended for point in e["record"]["front"]]
        return pd.DataFrame(rows, columns=[*IDENTITY, *self.objectives])

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """The indicators at checkpoints of each run."""
        rows = [
            {**{c: e[c] for c in IDENTITY}, **mark, **self._quality(e["instance"], mark["front"])}
            for e in self._ended
            for mark in e["record"]["history"]
        ]
        return pd.DataFrame(
            rows, columns=[*IDENTITY, "evaluations", "seconds", "hypervolume", "igd_plus", "igd"]
        )

    @cached_property
    def operators(self) -> pd.DataFrame:
        """What each alias achieved in a run, on average."""
        rows = [
            {"variant": entry["variant"], "alias": alias, **counts}
            for entry in self._ended
            for alias, counts in entry["record"]["statistics"]["operators"].items()
        ]
        frame = pd.DataFrame(rows, columns=["variant", "alias", "made", "survived", "archived"])
        totals = frame.groupby(["variant", "alias"], sort=False).sum()
        return totals.div(self.runs["variant"].value_counts(), axis=0, level="variant").reset_index()

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """The share of `other`'s front that `variant`'s covers, averaged over runs with the same seed."""
        rows = []
        for instance, entries in self._by_instance.items():
            by_seed: dict[int, dict[str, Any]] = {}
            for entry in entries:
                by_seed.setdefault(entry["seed"], {})[entry["variant"]] = np.array(entry["record"]["front"])
            for fronts in by_seed.values():
                rows += [(instance, a, b, coverage(fronts[a], fronts[b])) for a, b in permutations(fronts, 2)]
        frame = pd.DataFrame(rows, columns=["instance", "variant", "other", "coverage"])
        return frame.groupby(["instance", "variant", "other"], sort=False, as_index=False).mean()

    @cached_property
    def significance(self) -> pd.DataFrame:
        """Each variant against the control, for each instance and indicator."""
        tests = against_control(self.runs, self.control, self.indicators)
        return tests.assign(equal_budget=~tests["variant"].isin(list(self._unequal)))

    @cached_property
    def ranks(self) -> pd.DataFrame:
        return friedman(self.runs, self.indicators)

    @cached_property
    def _references(self) -> pd.Series:
        """For each run with one objective: the best known score, or else the best that any run found."""
        found = self.runs.groupby("instance")[f"best_{self.objectives[0]}"].transform("min")
        return self.runs["instance"].map(self._best_known).astype(float).fillna(found)

    @cached_property
    def _deviations(self) -> pd.Series:
        """In percent. From a reference of 0, only 0 has one."""
        excess = (self.runs[f"best_{self.objectives[0]}"] - self._references).round(9)
        return (100 * excess / self._references.abs().replace(0, np.nan)).mask(excess == 0, 0.0)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """With one objective, by instance and variant: the scores, and how far they are from the best."""
        if len(self.objectives) > 1:
            return pd.DataFrame()
        runs = self.runs.assign(score=self.runs[f"best_{self.objectives[0]}"], known=self._references)
        groups = runs.assign(deviation=self._deviations).groupby(["instance", "variant"], sort=False)
        return groups.agg(
            best_known=("known", "first"),
            best=("score", "min"),
            mean=("score", "mean"),
            std=("score", "std"),
            best_deviation=("deviation", "min"),
            mean_deviation=("deviation", lambda own: own.mean(skipna=False)),
            feasible_runs=("score", "count"),
        ).reset_index()

    @cached_property
    def main_effects(self) -> pd.DataFrame:
        """For each value of a parameter that varies: the mean hypervolume, or deviation of one objective."""
        is_single, rows = len(self.objectives) == 1, []
        for entry, value in zip(self._ended, self._deviations if is_single else self.runs["hypervolume"]):
            rows += [(entry["algorithm"], name, level, value) for name, level in entry["parameters"].items()]
        rows.sort(key=lambda row: self.runs.columns.get_loc(row[1]))
        keys, measure = ["algorithm", "parameter", "value"], "deviation" if is_single else "hypervolume"
        frame = pd.DataFrame(rows, columns=[*keys, measure], dtype=object).astype({measure: float})
        means = (
            frame.groupby(keys, sort=False)[measure].agg(**{measure: "mean", "runs": "count"}).reset_index()
        )
        return means[means.groupby(keys[:2])["value"].transform("size") > 1].reset_index(drop=True)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row a variant: its means, the instances on which it is best (ties count), and its effort."""
        runs = self.runs
        variants = runs.groupby("variant", sort=False)
        frame = variants[[*INDICATORS, "plans", "evaluations", "seconds"]].mean()
        frame.insert(0, "runs", variants.size())
        for indicator in INDICATORS:
            means = merits(runs, indicator).groupby([runs["instance"], runs["variant"]]).mean().round(9)
            best = means == means.groupby("instance").transform("max")
            frame[f"best_on_{indicator}"] = best.groupby("variant").sum()
        pairs = self.coverage.set_index(["instance", "variant", "other"])["coverage"].round(9)
        leads = pd.Series(
            [share >= pairs[name, b, a] for (name, a, b), share in pairs.items()], pairs.index, bool
        )
        unbeaten = leads.groupby(["instance", "variant"]).all().groupby("variant").sum()
        frame["best_on_coverage"] = unbeaten.reindex(frame.index).fillna(len(self._by_instance)).astype(int)
        frame["feasible_runs"], frame["igd"] = variants["feasible"].sum(), variants["igd"].mean()
        return frame.reset_index()
