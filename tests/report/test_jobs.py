"""Batches, crews, outside work and blocking on lists and in charts."""

import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import irpps_deap as irpps
from irpps_deap import Note
from irpps_deap.report.strips import strips_of
from tests.shops import result_of, roller_shop

PLAN = [
    ("A", "Skin", "Turn", "Lathe", "Ann", "fast"),
    ("B", "Skin", "Fit", "Bench", "Ann", None, ("Cy", "Jig")),
    *((part, "Skin", "Cure", "Kiln", None, None, (), 1) for part in "AB"),
    ("C", "Skin", "Turn", "Lathe", "Ann", "slow"),
    ("C", "Skin", "Cure", "Kiln"),
]


def rollers():
    """At longest times A is turned from 0.5 to 2, and blocks the lathe until its batch starts at 3."""
    return result_of(roller_shop(), PLAN)


def listed(path, by):
    irpps.export_plan(rollers(), path, 1, by=by)
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_batch_is_one_block_and_helpers_have_their_own_lists(tmp_path):
    kiln = [row for row in listed(tmp_path / "m.csv", "machine") if row["machine"] == "Kiln"]
    assert [(row["part"], row["position"], row["batch"]) for row in kiln] == [
        ("A", "1", "1"),
        ("B", "1", "1"),
        ("C", "2", ""),
    ]
    people = [
        (row["person"], row["turn"], row["option"], row["also"])
        for row in listed(tmp_path / "p.csv", "person")
    ]
    assert people == [
        ("Ann", "1", "fast", ""),
        ("Ann", "2", "", "Cy, Jig"),
        ("Ann", "3", "slow", ""),
        ("Cy", "1", "", "Cy, Jig"),
        ("Jig", "1", "", "Cy, Jig"),
    ]


def fill_in(path, sheet, parts):
    book = openpyxl.load_workbook(path)
    lines = book[sheet].iter_rows()
    header = [
        cell.value for cell in next(line for line in lines if "operation" in [one.value for one in line])
    ]
    texts = []
    for row in (dict(zip(header, cells)) for cells in lines):
        texts.append(row["instructions"].value)
        if (row["part"].value, row["operation"].value) in parts:
            row["actual start"].value = row["earliest start"].value
            row["actual end"].value = row["earliest end"].value if row["operation"].value != "Cure" else None
    book.save(path)
    return texts


def test_lists_come_back_with_their_speeds_crews_and_batches(tmp_path):
    irpps.export_plan(rollers(), path := tmp_path / "lists.xlsx", 1)
    texts = fill_in(path, "lists by person", [("B", "Fit")]) + fill_in(
        path, "dispatch lists", [("A", "Turn"), ("A", "Cure")]
    )
    for wanted in (
        "one batch: A, B",
        "with Ann, Jig",
        "fast; attend the first 30 min; set up by hand for Turn",
    ):
        assert any(wanted in (text or "") for text in texts)
    with pytest.warns(Note, match="rest of the batch is filled in: 'B' of batch 1"):
        later = irpps.replan(rollers(), 2.5, progress=path, generations=1, workers=1)
    irpps.verify(later)
    assert [work.terms[:3] for work in later.history.work] == [
        ("Ann", "fast", ()),
        (None, None, ()),
        ("Ann", None, ("Cy", "Jig")),
    ]
    irpps.export_plan(later, tmp_path / "later.xlsx")


def spans(ax, label):
    paths = (path for one in ax.collections if one.get_label() == label for path in one.get_paths())
    return sorted((path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in paths)


def test_the_chart_has_one_bar_for_a_batch_and_shows_blocked_time():
    ax = irpps.plot_gantt(rollers(), 1, ax=Figure().subplots())
    assert (spans(ax, "batch"), spans(ax, "blocked")) == ([(1.75, 3.75), (3, 5.5)], [(2, 3)])
    assert "Coater (outside)" in [label.get_text() for label in ax.get_yticklabels()]
    people = irpps.plot_gantt(rollers(), 1, ax=Figure().subplots(), by="person")
    assert spans(people, "work").count((1, 3)) == 3 and (0.5, 1) in spans(people, "work")


def test_parts_that_are_away_at_once_have_strips_of_their_own():
    away = [
        (part, "Skin", name, machine)
        for part in "AC"
        for name, machine in (("Coat", "Coater"), ("Cure", "Kiln"))
    ]
    result = result_of(roller_shop(), [*away, PLAN[1], ("B", "Skin", "Cure", "Kiln")])
    assert [strip[:2] for strip in strips_of(result, result.solutions[0])[1][:3]] == [(0, 2), (0, 1), (1, 2)]


def test_all_parts_of_a_batch_wait_with_it_and_only_its_setter_sets_up(tmp_path):
    result = irpps.load_result(Path(__file__).parents[1] / "stored" / "result-3.json")
    irpps.export_plan(result, tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv")["not_before"].tolist() == [8.5, 8.5]
    shop = roller_shop().replace(setups=[irpps.Setup("Fit", 1, attended=True)])
    result = irpps.solve(shop, "ensga2", generations=1, workers=1)
    irpps.export_plan(result, tmp_path / "people.csv", by="person")
    assert pd.read_csv(tmp_path / "people.csv").dropna(subset="setup_to")["person"].tolist() == ["Ann"]
