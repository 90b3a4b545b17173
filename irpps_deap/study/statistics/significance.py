"""Rank-sum tests against a control, and Friedman ranks."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from irpps_deap.study.statistics.p_values import friedman_p, rank_sum_p

ALPHA = 0.05
# +1 where more is better.
INDICATORS = {"hypervolume": 1, "igd_plus": -1, "spacing": -1}
_NO_PLAN = -1e15  # The merit of a best score that a run does not have.
SIGNIFICANCE_COLUMNS = ["indicator", "instance", "variant", "control", "p", "p_holm", "a12", "verdict"]


def merits(runs: pd.DataFrame, indicator: str) -> pd.Series:
    """The indicator turned so that more is better, and rounded so that equal fronts tie."""
    return (runs[indicator] * INDICATORS.get(indicator, -1)).fillna(_NO_PLAN).round(9)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def rank_sum(ours: Sequence[float], theirs: Sequence[float]) -> tuple[float, float]:
    """The two-sided p, and Vargha and Delaney's A12: the chance that one of ours is the greater."""
    if len({*ours, *theirs}) == 1:
        return 1.0, 0.5
    signs = np.sign(np.subtract.outer(ours, theirs))
    return rank_sum_p(ours, theirs), float(signs.mean() + 1) / 2


def against_control(runs: pd.DataFrame, control: str, indicators: Iterable[str] = INDICATORS) -> pd.DataFrame:
    """Each variant against the control. Holm's family is the variants of one instance and indicator."""
    rows = []
    for indicator in indicators:
        for instance, own in runs.groupby("instance", sort=False):
            samples = {
                name: list(s) for name, s in merits(own, indicator).groupby(own["variant"], sort=False)
            }
            if base := samples.pop(control, None):
                tests = {variant: rank_sum(sample, base) for variant, sample in samples.items()}
                for (variant, (p, a12)), adjusted in zip(tests.items(), holm([p for p, _ in tests.values()])):
                    verdict = "no difference" if adjusted >= ALPHA else "better" if a12 > 0.5 else "worse"
                    rows.append((indicator, instance, variant, control, p, adjusted, a12, verdict))
    return pd.DataFrame(rows, columns=SIGNIFICANCE_COLUMNS)


def friedman(runs: pd.DataFrame, indicators: Iterable[str] = INDICATORS) -> pd.DataFrame:
    """Mean ranks (1 is best) over the instances, or over the seeds of a lone instance, with the test's p."""
    block = "instance" if runs["instance"].nunique() > 1 else "seed"
    rows = []
    for indicator in indicators:
        means = merits(runs, indicator).groupby([runs[block], runs["variant"]]).mean().round(9).unstack()
        ranks = means[list(runs["variant"].unique())].dropna().rank(axis=1, ascending=False)
        p = friedman_p(ranks.to_numpy())
        rows += [(indicator, variant, rank, len(ranks), p) for variant, rank in ranks.mean().items()]
    return pd.DataFrame(rows, columns=["indicator", "variant", "mean_rank", "blocks", "p"])
