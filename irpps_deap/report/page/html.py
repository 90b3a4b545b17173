"""The report: one HTML file that needs nothing else."""

from importlib.resources import files

from jinja2 import Environment

from irpps_deap.files import PathLike, write_file
from irpps_deap.model.results.bound_gaps import gap_lines
from irpps_deap.model.results.result import Result
from irpps_deap.planning.picking import Rule, pick
from irpps_deap.report.page.data import page_data
from irpps_deap.runtime.process_state import no_garbage_collection

_SCRIPTS = (
    "draw.js",
    "clock.js",
    "front.js",
    "folding.js",
    "orders.js",
    "dues.js",
    "backdrop.js",
    "bars.js",
    "power.js",
    "gantt.js",
    "details.js",
    "download.js",
    "main.js",
)


def _asset(name: str) -> str:
    return files("irpps_deap.report.page").joinpath("assets", name).read_text(encoding="utf-8")


def save_report(result: Result, path: PathLike, plan: Rule = None) -> None:
    """Write the page for a whole front. It opens on `plan`."""
    environment = Environment(autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    with no_garbage_collection():
        data = page_data(result, pick(result, plan))
    page = environment.from_string(_asset("page.html")).render(
        title=result.instance.name or "Plans",
        notes=result.notes,
        gaps=gap_lines(result),
        data=data,
        has_dues=any(part.due is not None for part in result.instance.parts),
        style=_asset("page.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    write_file(path, page.encode(errors="replace"))
