"""The report in headless Chromium. IRPPS_CHROMIUM names the browser, if it is not on the path."""

import os
import re
import shutil

import attrs
import pytest
from playwright.sync_api import sync_playwright

import irpps_deap as irpps
from irpps_deap.formats.tables.template import example_shop
from tests.report.shift_shop import endless_result, front_with_a_far_plan, shift_result
from tests.report.test_jobs import rollers
from tests.shops import AWKWARD_IDS, PAPER_PLAN, named_after, one_operation, result_of
from tests.valve_shop import valve_shop

CHROMIUM = os.environ.get("IRPPS_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's page. Afterwards there must have been no error, and no request but for the file."""
    page, path, troubles = browser.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: message.type in ("error", "warning") and troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("request", lambda request: request.url.startswith(path.as_uri()) or troubles.append(request.url))

    def open_it(result, *plan):
        irpps.save_report(result, path, *plan)
        page.goto(path.as_uri())
        return page

    yield open_it
    page.close()
    assert troubles == []


def test_picking_another_plan_changes_the_chart(open_report, paper_result):
    page = open_report(paper_result, "makespan")
    before = page.inner_html("#gantt")
    assert "fastest" in page.inner_text("#plan-title")
    page.click("#front [data-plan='1']")
    assert page.inner_text("#plan-title") == "Plan 1 (lowest energy)"
    assert page.inner_html("#gantt") != before
    assert page.locator("#gantt .operation").count() == len(paper_result.solutions[0].schedule)
    page.reload()
    assert page.inner_text("#plan-title") == "Plan 1 (lowest energy)"


def test_the_papers_plan_by_hand(open_report, paper):
    page = open_report(result_of(paper, PAPER_PLAN))
    page.locator("#gantt .operation").nth(3).locator("rect").first.hover()
    assert page.inner_text("#tip").splitlines() == [
        "P1: O7",
        "F3, FM32",
        "on M3",
        "starts 1 to 4",
        "ends 5 to 17",
    ]
    # M1 works [4, 10] at 6 kW. It waits 7 h with short times, idling at 1.5 kW, and 9 h with long ones,
    # switched off.
    cells = page.locator("#machines tbody tr").first.locator("td").all_inner_texts()
    assert [text.strip() for text in cells if text.strip()] == [
        "M1",
        "4 to 10",
        "24 / 60",
        "10.5 / 0",
        "0 / 8",
        "longest: 4 to 13",
    ]


def test_ids_stay_text_and_the_download_is_the_export(open_report, tmp_path):
    result = irpps.solve(named_after(AWKWARD_IDS), "ensga2", generations=2)
    page = open_report(result)
    assert page.inner_text("h1") == "<b>x</b>"
    assert page.locator("#legend .chip").all_inner_texts() == AWKWARD_IDS
    with page.expect_download() as download:
        page.click("#download")
    irpps.export_plan(result, tmp_path / "plan.csv")
    assert download.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()


@pytest.mark.parametrize("now", [2, 100])
def test_a_replanned_day(open_report, now):
    first = irpps.solve(example_shop(), objectives="energy,tardiness", generations=2)
    page = open_report(irpps.replan(first, now, down={"Welder": now + 2}, generations=2), "carry-on")
    assert page.inner_text("#plan-title") == "Carry-on"
    assert "only the work that had not begun" in page.inner_text(".notes")
    assert page.locator("#parts .status").count() == 4
    page.click("#legend .chip")
    page.select_option("#lanes", "1")
    assert "due 7" in page.text_content("#gantt")
    assert [row[0] for row in cells_of(page, "#whole-day")] == ["done", "running", "to come", "whole day"]
    assert page.locator("#gantt .due").count() == 4
    assert page.pdf().startswith(b"%PDF")


def cells_of(page, table):
    rows = page.locator(f"{table} tbody tr").all()
    return [[text.strip() for text in row.locator("td").all_inner_texts() if text.strip()] for row in rows]


def test_the_tables_add_up_with_setups(open_report):
    page = open_report(shift_result())
    # The saw is set up at 3 kW and then at its idle 1 kW. With short times it idles from 7 until it closes.
    saw, _, total = cells_of(page, "#machines")
    assert saw == ["Saw", "7 h to 10 h", "2 h to 4 h", "50 / 60", "1 / 0", "0 / 0", "4 / 8"]
    assert total == ["all", "52 / 63", "1 / 0", "0 / 0", "4 / 8"]
    assert cells_of(page, "#spread")[0][:2] == ["energy", "57 to 71"]
    assert cells_of(page, "#people") == [
        ["Fitter", "1", "4 h to 5 h", "80 to 100"],
        ["=Helper", "1", "1 h", "0"],
    ]
    assert [page.input_value(axis) for axis in ("#y-axis", "#x-axis")] == ["cost", "flow_time"]


def test_the_chart_shows_every_rule(open_report):
    page = open_report(shift_result())

    def counts():
        return [
            page.locator(f"#gantt {kind}").count() for kind in (".operation", ".setup", ".pause", ".wait")
        ]

    assert counts() == [3, 4, 2, 2]
    assert page.locator("#gantt .day").all_text_contents() == ["Mon 4 Jan", "Tue 5 Jan"]
    pieces = page.locator("#gantt .operation").first.locator("rect:not(.setup)").all()
    widths = [float(piece.get_attribute("width")) for piece in pieces]
    assert [width / widths[1] for width in widths] == pytest.approx([3, 1, 2, 3])
    pieces[0].hover()
    assert page.inner_text("#tip").splitlines()[2:4] == ["on Saw by Fitter", "set-up to Strip: 1 h to 2 h"]
    page.select_option("#rows", "person")
    assert counts() == [2, 0, 2, 0]
    assert "=Helper" in page.text_content("#gantt-names")


def test_the_download_is_the_export_with_every_rule(open_report, tmp_path):
    page = open_report(shift_result())
    with page.expect_download() as download:
        page.click("#download")
    irpps.export_plan(shift_result(), tmp_path / "plan.csv")
    assert download.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()


def test_the_page_speaks_in_dates(open_report):
    core, shaft, unit = shift_result().instance.parts
    page = open_report(shift_result(parts=[core, shaft, attrs.evolve(unit, due=20)]))
    page.select_option("#day", "")
    page.select_option("#lanes", "0,1")
    page.uncheck("#fold")
    assert cells_of(page, "#parts")[2][1:6] == [
        "Tue 5 Jan 07:00 to 09:00",
        "Tue 5 Jan 02:00",
        "late",
        "0%",
        "0%",
    ]
    assert page.text_content("#gantt .due.late") == "Unit late: Tue 5 Jan 02:00"
    assert page.locator("#gantt .tick").all_text_contents()[:2] == ["06:00", "08:00"]
    page.locator("#gantt .operation rect").first.hover()
    assert "starts Mon 4 Jan 07:00 to 08:00" in page.inner_text("#tip")


def test_a_far_plan_is_pinned_at_the_edge(open_report):
    page = open_report(front_with_a_far_plan())
    assert "off the scale: 500, 900" in page.text_content("#front")
    first, last, far = (float(page.get_attribute(f"[data-plan='{n}']", "cx")) for n in (1, 3, 4))
    assert (far - last) / (last - first) == pytest.approx(0.08)


def test_a_large_page_simulates_only_named_plans_in_full(open_report, monkeypatch):
    monkeypatch.setattr("irpps_deap.report.page.simulations._MOST_OPERATIONS", 0)
    page = open_report(front_with_a_far_plan(), 1)
    assert "correlated" in page.inner_text("#spread") and "2000 draws" in page.inner_text("#spread-hint")
    page.select_option("#plan", "3")
    assert "correlated" not in page.inner_text("#spread") and "400 draws" in page.inner_text("#spread-hint")


def test_an_endless_span_stays_small(open_report, tmp_path):
    assert "too fine to draw" in open_report(endless_result()).inner_text("#keys")
    assert (tmp_path / "report.html").stat().st_size < 100_000


def test_running_work_and_absences_by_person(open_report):
    new = irpps.replan(
        shift_result(), 3, absent={"=Helper": 30}, algorithm="ensga2", generations=1, workers=1
    )
    page = open_report(new)
    assert "or with another person" in page.inner_text("#plan-facts")
    assert page.locator("#gantt .down").count() == 0
    page.select_option("#rows", "person")
    assert page.locator("#gantt .down").count() == 1
    page.locator("#gantt .operation rect").first.hover()
    assert page.inner_text("#tip").splitlines()[:3] == ["Core: Strip", "running", "on Saw by Fitter"]


def test_an_own_objective_and_the_warning_of_an_infeasible_plan(open_report, paper):
    def on_m1(plan):
        return sum(row.machine == "M1" for row in plan.schedule)

    goal = {"objectives": ["makespan", on_m1], "constraints": "makespan<=1"}
    result = irpps.solve(paper, "ensga2", generations=2, **goal)
    page = open_report(result)
    assert page.input_value("#y-axis") == "on_m1" and "not simulated" in page.inner_text("#spread")
    assert "NO FEASIBLE PLAN" in page.inner_text(".notes:visible")
    with page.expect_download() as download:
        page.click("#download")
    assert all("NO FEASIBLE PLAN" in line for line in download.value.path().read_text().splitlines()[1:])
    page = open_report(result, irpps.replay(paper, PAPER_PLAN))
    assert "not known" in page.inner_text("#spread")


def test_of_parts_that_are_due_together_the_late_one_shows(open_report):
    parts = [irpps.Part(name, {"F": "worn"}, due=4) for name in "ABC"]  # A comes last, and is late.
    page = open_report(result_of(one_operation(*parts), [(name, "F", "O", "M") for name in "CBA"]))
    assert page.locator("#gantt g.due").last.get_attribute("class") == "due late"


def test_batches_blocked_time_and_crews_are_drawn(open_report):
    page = open_report(rollers(), 1)
    page.select_option("#lanes", "0,1")
    assert [page.locator(f"#gantt .{kind}").count() for kind in ("batch", "stripe", "blocked")] == [2, 4, 1]
    assert "by Ann + Cy + Jig" in page.inner_text("#parts") and "The base power adds" in page.inner_text(
        "#machines"
    )
    page.select_option("#rows", "person")
    assert page.locator("#gantt .operation rect:not(.setup)").count() == 2 * 5
    later = open_report(irpps.replan(rollers(), 3.2, generations=1, workers=1))
    later.select_option("#lanes", "0,1")
    assert later.locator("#gantt .running .batch").count() == 2


@pytest.fixture(scope="module")
def late_valves():
    first = irpps.solve(valve_shop(20), generations=1, workers=1)
    return irpps.replan(first, 26, down={"Lathe": 76}, algorithm="ensga2", time_limit=0.2, workers=1)


def test_the_page_opens_on_the_latest_order_its_cause_and_todays_work(open_report, late_valves):
    page = open_report(late_valves, "carry-on")
    latest = next(iter(irpps.explain(late_valves, plan="carry-on").orders.values()))
    first_row = cells_of(page, "#missed")[0]
    assert (first_row[0], first_row[-1].replace("\xa0", " ")) == (latest.order, latest.cause)
    assert page.locator("#gantt").bounding_box()["y"] < 550 and not page.is_visible("#front")
    assert page.text_content("#gantt .day") == "Tue 2 Mar" and page.locator("#legend .chip").count() == 0
    assert page.locator("#gantt-names text").all_text_contents().count("Lathe") == 1
    assert "shortest" not in page.text_content("#gantt-names")
    page.click("text=Trade-offs and statistics")
    assert page.locator("#front svg").bounding_box()["width"] > 300 and not page.is_visible("#gantt")
    assert re.search(r"\d h \d+ min", page.inner_text("#machines"))


def test_closed_time_is_folded_and_one_order_is_followed(open_report, late_valves):
    page = open_report(late_valves, "carry-on")
    page.fill("#search", "v17")
    parts = page.locator("#gantt .followed").evaluate_all(
        "groups => groups.map((one) => data.parts[one.dataset.part].order)"
    )
    assert set(parts) == {"V17"} and len(parts) >= 9 and page.input_value("#day") == ""
    assert page.inner_text("#followed").startswith("V17")
    measure = """(() => {
        const { x } = ganttGeometry(data.plans[chosen], [1], 1000, []);
        return [x(40) - x(32), x(48) - x(40)];
    })()"""
    shift, night = page.evaluate(measure)
    assert night == pytest.approx(12) and shift > 30
    page.uncheck("#fold")
    shift, night = page.evaluate(measure)
    assert night == pytest.approx(shift)
    page.click("#missed tbody tr")
    assert page.inner_text("#followed").startswith(cells_of(page, "#missed")[0][0])
