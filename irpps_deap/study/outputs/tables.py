"""Tables for papers, in CSV, Markdown and LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from irpps_deap.formats.cells.csv_writer import csv_text
from irpps_deap.model.text import number_text
from irpps_deap.study.statistics.analysis import StudyResult
from irpps_deap.study.statistics.significance import ALPHA, INDICATORS

TABLE_NAMES = (
    "summary",
    *INDICATORS,
    "coverage",
    "significance",
    "ranks",
    "effort",
    "operators",
    "scores",
    "main_effects",
)
_MARKS = {"better": " +", "worse": " -", "no difference": " ="}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_LATEX |= {character: f"\\{character}" for character in "&%$#_{}"}


class Bold(str):
    """The text of a cell that holds a best value."""


class Table(NamedTuple):
    frame: pd.DataFrame  # The numbers, for CSV.
    rows: list[list[str]]  # The same for reading, header first.
    caption: str

    def csv(self) -> str:
        return frame_csv(self.frame)

    def markdown(self) -> str:
        head, *body = (f"| {' | '.join(row)} |" for row in self._cells(_markdown_text, "**{}**"))
        rule = "|---|" + "--:|" * (len(self.rows[0]) - 1)
        return "\n".join([_markdown_text(self.caption), "", head, rule, *body, ""])

    def latex(self) -> str:
        head, *body = (" & ".join(row) + r" \\" for row in self._cells(_latex_text, r"\textbf{{{}}}"))
        begin = rf"\begin{{tabular}}{{l{'r' * (len(self.rows[0]) - 1)}}}"
        lines = [f"% {' '.join(self.caption.split())}", begin, r"\hline", head, r"\hline", *body, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def _cells(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        return [
            [bold.format(escape(c)) if isinstance(c, Bold) else escape(c) for c in row] for row in self.rows
        ]


def frame_csv(frame: pd.DataFrame) -> str:
    rows = (
        [float(f"{v:.10g}") if isinstance(v, float) else v for v in row] for row in frame.itertuples(False)
    )
    return csv_text([list(frame.columns), *rows])


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if value != value else f"{value:.1e}" if 0 < value < 1e-4 else number_text(value)


def _best_in_bold(values: Sequence[float], texts: Sequence[str], sign: int) -> list[str]:
    best = max((round(sign * value, 9) for value in values if value == value), default=None)
    return [Bold(text) if round(sign * value, 9) == best else text for value, text in zip(values, texts)]


def table_by_column(frame: pd.DataFrame, caption: str, signs: dict[str, int]) -> Table:
    columns = []
    for name, values in frame.items():
        texts = list(map(_text, values))
        columns.append([name, *(_best_in_bold(values, texts, signs[name]) if name in signs else texts)])
    return Table(frame, [list(row) for row in zip(*columns)], caption)


def _indicator_table(result: StudyResult, indicator: str) -> Table:
    groups = result.runs.groupby(["instance", "variant"], sort=False)[indicator]
    frame = groups.agg(["mean", "std", "median", "count"]).fillna(0)
    tests = result.significance.query("indicator == @indicator")
    marks = {(row.instance, row.variant): _MARKS[row.verdict] for row in tests.itertuples()}
    texts = {
        key: f"{row['mean']:.4f} ± {row['std']:.4f}{marks.get(key, '')}" for key, row in frame.iterrows()
    }
    variants = list(result.runs["variant"].unique())
    rows = [["instance", *variants]]
    for instance in result.runs["instance"].unique():
        keys = [(instance, variant) for variant in variants]
        means = [frame["mean"].get(key, float("nan")) for key in keys]
        rows.append(
            [instance, *_best_in_bold(means, [texts.get(key, "") for key in keys], INDICATORS[indicator])]
        )
    better = "more" if INDICATORS[indicator] > 0 else "less"
    caption = (
        f"{indicator}: mean ± standard deviation; {better} is better. "
        f"Against {result.control}: + better, - worse, = no difference (rank-sum, Holm, {ALPHA})."
    )
    return Table(frame.reset_index(), rows, caption)


def _coverage_table(result: StudyResult) -> Table:
    shares = result.coverage.set_index(["instance", "variant", "other"])["coverage"].to_dict()
    others = [variant for variant in result.runs["variant"].unique() if variant != result.control]
    rows = [["instance", *(title for other in others for title in (f"C(A, {other})", f"C({other}, A)"))]]
    for instance in result.runs["instance"].unique():
        rows.append([instance])
        for other in others:
            keys = (instance, result.control, other), (instance, other, result.control)
            pair = [shares.get(key, float("nan")) for key in keys]
            rows[-1] += _best_in_bold(pair, [f"{share:.3f}" if share == share else "" for share in pair], 1)
    caption = f"A is {result.control}. C(X, Y) is the share of Y's front that X's dominates or equals."
    return Table(result.coverage, rows, caption)


def _scores_table(result: StudyResult) -> Table:
    tests = result.significance[result.significance["indicator"] == f"best_{result.objectives[0]}"]
    frame = result.scores.merge(tests[["instance", "variant", "p_holm", "verdict"]], how="left")
    signs = dict.fromkeys(("best", "mean", "best_deviation", "mean_deviation"), -1)
    blocks = [table_by_column(own, "", signs).rows for _, own in frame.groupby("instance", sort=False)]
    caption = (
        f"{result.objectives[0]}; less is better. Deviations are in percent of best_known, which is the best "
        f"of all runs unless the study gives it. The verdict is against {result.control}."
    )
    return Table(frame, [blocks[0][0], *(row for block in blocks for row in block[1:])], caption)


def study_tables(result: StudyResult) -> dict[str, Table]:
    wins = {column: 1 for column in result.summary.columns if column.startswith("best_on_")}
    ranks = result.ranks.pivot(index="variant", columns="indicator", values="mean_rank")
    ranks = ranks.loc[list(result.summary["variant"]), list(result.indicators)].reset_index()
    p_values = ", ".join(f"{name} {own['p'].iloc[0]:.2g}" for name, own in result.ranks.groupby("indicator"))
    ranks_caption = f"Friedman mean ranks; 1 is best. p: {p_values}."
    effort = result.runs.groupby(["instance", "variant"], sort=False)[["evaluations", "seconds"]].mean()
    tables = {
        "summary": table_by_column(
            result.summary,
            "Means over all runs, and instances won or tied.",
            INDICATORS | wins | {"igd": -1},
        ),
        **{indicator: _indicator_table(result, indicator) for indicator in INDICATORS},
        "coverage": _coverage_table(result),
        "significance": table_by_column(
            result.significance, "a12: the chance that a run beats the control's.", {}
        ),
        "ranks": table_by_column(ranks, ranks_caption, dict.fromkeys(result.indicators, -1))._replace(
            frame=result.ranks
        ),
        "effort": table_by_column(effort.reset_index(), "What a run spent, on average.", {}),
        "operators": table_by_column(result.operators, "Plans a run that each alias had a hand in.", {}),
    }
    if len(result.scores):
        tables["scores"] = _scores_table(result)
    if len(result.main_effects):
        caption = "The mean over all runs with each value of a parameter."
        tables["main_effects"] = table_by_column(result.main_effects, caption, {})
    remarks = "".join(f" {text}." for text in result.notes)
    return {name: table._replace(caption=table.caption + remarks) for name, table in tables.items()}
