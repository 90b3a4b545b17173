import os
import shutil
import subprocess
import sys

import pytest

import irpps_deap as irpps
from irpps_deap import Note, Study, run_study
from irpps_deap.runtime.provenance import PROVENANCE
from tests.shops import ROOT


@pytest.mark.parametrize(
    ("changed", "cause"), [("source_sha256", "version or edit of irpps-deap"), ("numpy", "numpy")]
)
def test_runs_are_reused_only_with_the_same_code(paper, tmp_path, monkeypatch, changed, cause):
    def run(seeds):
        return run_study(Study([paper], ["ensga2"], seeds, generations=1), tmp_path, plots=False).runs["key"]

    first = run(2)
    with pytest.warns(Note, match="^Reused 2 of 3 runs from the folder$"):
        run(3)
    monkeypatch.setitem(PROVENANCE, changed, "other")
    with pytest.warns(Note, match=f"Reused 0 of 2 runs .* ran on another {cause}"):
        assert set(run(2)).isdisjoint(first)


def test_the_digest_follows_the_source_and_not_its_place(tmp_path):
    def digest():
        code = "from irpps_deap.runtime.provenance import PROVENANCE as p; print(p['source_sha256'], end='')"
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)

    shutil.copytree(
        ROOT / "irpps_deap", tmp_path / "irpps_deap", ignore=shutil.ignore_patterns("__pycache__")
    )
    assert digest() == PROVENANCE["source_sha256"]
    with open(tmp_path / "irpps_deap" / "operators" / "rates.py", "a") as file:
        file.write("MUTATION_RATE = 0.3\n")
    assert digest() != PROVENANCE["source_sha256"]


def misnamed(instance):
    toolbox = irpps.ensga2(instance)
    toolbox.register("crossover", toolbox.pox)
    return toolbox


def test_the_tables_name_unequal_budgets_and_idle_aliases(crankshafts, tmp_path):
    study = Study([crankshafts], ["ensga2", "memetic", misnamed], 2, evaluations=100)
    with pytest.warns(Note):
        result = run_study(study, tmp_path, plots=False)
    assert dict(result.significance[["variant", "equal_budget"]].values) == {
        "memetic": False,
        "misnamed": True,
    }
    for name in ("summary.md", "significance.md", "hypervolume.tex"):
        text = (tmp_path / "tables" / name).read_text()
        assert "The budget is not equal for ensga2 and memetic: the moves" in text
        assert "misnamed: Registered, but never called by the search: toolbox.crossover" in text
    assert irpps.load_study(tmp_path).notes == result.notes


def test_generations_are_unequal_for_other_populations_and_a_time_limit_is_equal(paper):
    sizes = {"population_size": [10, 80]}
    with pytest.warns(Note, match="different numbers of evaluations"):
        run_study(Study([paper], ["spea2"], 1, generations=3, parameters=sizes))
    assert run_study(Study([paper], ["spea2", "memetic"], 1, time_limit=0.1)).notes == []


def test_a_list_of_parameters_is_refused_with_the_right_form(paper):
    with pytest.raises(irpps.InputError, match="parameters: expected a list of values for each name"):
        run_study(Study([paper], ["ensga2"], parameters=[0.1, 0.3]))
    with pytest.raises(irpps.InputError, match="parameters: expected a dict"):
        irpps.solve(paper, "ensga2", parameters=[{"mutation_rate": 0.1}])
