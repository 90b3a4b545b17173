import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import irpps_deap as irpps
from tests.shops import ROOT

QUICK = ("--generations", 2)


def follow(page, command, *search):
    """Save each file of a page under the name that it is given, and run each command. Returns their count."""
    text, commands = (ROOT / "docs" / page).read_text(), 0
    for name, kind, block in re.findall(
        r"(?:`(\S+\.csv)`:\n\n)?```(csv|sh|python)\n(.*?)```", text, re.DOTALL
    ):
        if script := re.match(r"# (\S+\.py)\n", block):
            name = script[1]
        if name:
            Path(name).write_text(block)
        for line in block.replace("\\\n", "").splitlines() if kind == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "python":
                subprocess.run([sys.executable, *words], check=True)
                continue
            code, _, errors = command(*words, *(search if words[0] in ("solve", "replan") else ()))
            unexpected = re.sub(r"(?m)^(note: .* is read as |Compiling).*\n", "", errors)
            assert (line, code, unexpected) == (line, 0, "")
            commands += 1
    return commands


def test_the_planners_week_as_it_stands(command):
    shutil.copytree(ROOT / "data", "data")
    assert follow("planning.md", command) > 5
    midday, tuesday = (irpps.load_result(f"{name}.json").history for name in ("midday", "tuesday"))
    assert (midday.rush, midday.frozen_until, midday.down) == (("Pump shaft",), 12, {"CNC lathe": 15})
    assert "Kiln drive" in tuesday.cancelled
    assert len(tuesday.work) > len(midday.work)
    assert not any(work.assumed for work in tuesday.work)
    assert not any("ASSUMED" in note for note in midday.notes + tuesday.notes)


def test_the_commands_of_the_planners_other_pages(command):
    for page in ("shop.md", "choosing.md", "lists.md", "replanning.md"):
        assert follow(page, command, "--generations", 6) > 1
    assert follow("learning.md", command) == 1


@pytest.mark.slow
def test_the_commands_for_orders_and_questions(command):
    assert [follow(page, command, *QUICK) for page in ("orders.md", "questions.md")] == [3, 5]


def test_convert_goes_all_the_way_round(command):
    command("template", "a.json")
    for source, target in [("a.json", "b.xlsx"), ("b.xlsx", "c"), ("c", "d.json")]:
        assert command("convert", source, target)[0] == 0
    assert Path("d.json").read_text() == Path("a.json").read_text()
    assert "this is an input" in command("convert", "c", "c/")[2]


def test_a_template_replaces_nothing_unasked(command):
    Path("shop.xlsx").write_text("a week's typing")
    assert command("template", "shop.xlsx")[0] == 2
    assert Path("shop.xlsx").read_text() == "a week's typing"
    assert command("template", "shop.xlsx", "--force")[0] == 0


def test_a_plan_does_not_replace_a_shop(command, paper_result):
    paper_result.save("r.json")
    command("template", "shop.xlsx")
    assert "a shop's workbook" in command("export", "r.json", "-o", "shop.xlsx")[2]
    assert [command("export", "r.json", "-o", "plan.xlsx")[0] for _ in "12"] == [0, 0]


def test_a_parts_list_replaces_the_parts_and_a_guess_is_noted(command):
    command("template", "shop")
    Path("today.csv").write_bytes("part;feature;failure_mode\nKurbel Ä;Surface;dirty\n".encode("cp1252"))
    code, _, errors = command("solve", "shop", "--parts", "today.csv", *QUICK)
    assert (code, errors.startswith("note: today.csv: read as cp1252, which gives 'Kurbel Ä'")) == (0, True)
    assert list(irpps.load_result("today.result.json").instance.part) == ["Kurbel Ä"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("export", "r.json", "-o", "p.doc"), "p.doc: a plan is written as"),
        (("export", "r.json", "--pick", "99"), "r.json: pick '99'"),
        (("report", "r.json", "-o", "p.png"), "irpps export"),
        (("simulate", "r.json", "--deadline", "-1"), "deadline"),
        (("replan", "r.json", "--now", "nan"), "now"),
        (("replan", "r.json", "--now", "1", "-o", "r.json"), "is an input"),
        (("replan", "r.json", "--now", "1", "--progress", "absent.csv"), "absent.csv: cannot read"),
    ],
)
def test_bad_input(command, paper_result, words, message):
    paper_result.save("r.json")
    code, _, errors = command(*words)
    assert (code, message in errors, errors.count("\n")) == (2, True, 1)
    assert [path.name for path in Path().iterdir()] == ["r.json"]


def test_a_wrong_plan_never_reaches_the_shop_floor(command, paper_result):
    document = paper_result.to_dict()
    document["solutions"][0]["schedule"][0]["machine"] = "M9"
    Path("r.json").write_text(json.dumps(document))
    assert [command(name, "r.json")[0] for name in ("export", "report", "simulate")] == [1, 1, 1]


def test_replan_says_first_that_it_assumes_the_plan(command, paper_result):
    paper_result.save("day.json")
    arguments = ("replan", "day.json", "--now", 2, "--algorithm", "ensga2", "--generations", 1)
    assert "ASSUMED" in command(*arguments)[1].splitlines()[0]
    assert "ASSUMED" not in command(*arguments, "--pick", "energy")[1]


def test_the_commands_for_tariffs(command):
    shutil.copytree(ROOT / "data", "data")
    assert follow("tariffs.md", command, *QUICK) == 2
    assert irpps.load_result("cheap.json").instance.tariff.price_at(8) == 0.31
