import configparser
import re
import shutil
import subprocess
import sys

import pytest
from packaging.requirements import Requirement

import irpps_deap
from tests.shops import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_docs_list_every_public_name():
    listed = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in irpps_deap.__all__ if not re.search(rf"`{name}\b", listed)] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text()], ids=lambda page: page.name
)
def test_the_python_in_the_docs_runs_as_a_script_under_spawn(page, tmp_path):
    """Spawn, as on Windows, is the harder case: a worker inherits nothing, and may run the script again."""
    for folder in ("data", "toolbox"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    script = ["import multiprocess", "multiprocess.set_start_method('spawn')"]
    for block in re.findall(r"```(?:python|toml)\n(.*?)```", page.read_text(), re.DOTALL):
        # A block that begins with a file's name is that file.
        if named := re.match(r"# (\S+\.(py|toml))\n", block):
            (tmp_path / named[1]).write_text(block)
        else:
            script.append(block)
    (tmp_path / "example.py").write_text("\n".join(script))
    ended = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert (ended.returncode, "Traceback" in ended.stderr) == (0, False), ended.stderr
    assert ended.stdout


def test_the_releases_of_moocore_that_crash_are_excluded():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    required = map(Requirement, setup["options"]["install_requires"].strip().splitlines())
    (versions,) = [one.specifier for one in required if one.name == "moocore"]
    assert list(versions.filter(["0.3.0", "0.3.1", "0.3.2"])) == ["0.3.2"]


def test_links_in_the_docs_lead_somewhere():
    for page in PAGES:
        for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text()):
            target = page.parent / link if link else page
            assert target.exists(), (page.name, link)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
                assert anchor in anchors, (page.name, link)


def test_the_wheel_holds_the_whole_package_and_nothing_else(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "out", "build")
    )
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target"]
    subprocess.run([*install, tmp_path / "site", source], check=True, capture_output=True)

    def files(folder):
        return {file.relative_to(folder) for file in folder.rglob("*") if file.is_file()}

    assert files(tmp_path / "site" / "irpps_deap") == files(source / "irpps_deap")
    assert {f.name for f in (tmp_path / "site").iterdir() if f.suffix != ".dist-info"} == {
        "bin",
        "irpps_deap",
    }
