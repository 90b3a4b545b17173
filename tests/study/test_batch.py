import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import distributed
import pandas as pd
import pytest

import irpps_deap as irpps
from irpps_deap import Study, load_study, run_study
from irpps_deap.study.design import expand
from irpps_deap.study.study_file import read_study
from tests.processes import is_gone, running, wait_for
from tests.shops import ROOT

VARIANT = """
import time
from irpps_deap import ensga2
from helper import RATE

def build(instance):
    time.sleep({pause})
    toolbox = ensga2(instance)
    toolbox.register("mutation_rate", lambda progress: RATE)
    return toolbox
"""
STUDY = 'instances = ["*.json"]\nalgorithms = ["nsga2", "variant.py"]\nseeds = {seeds}\ngenerations = 5\n'


def write_study(folder, seeds=2, pause=0):
    folder.mkdir(exist_ok=True)
    for dataset in (1, 2):
        irpps.save_instance(irpps.generate(4, 6, dataset), folder / f"i{dataset}.json")
    (folder / "helper.py").write_text("RATE = 0.5")
    (folder / "variant.py").write_text(VARIANT.format(pause=pause))
    (folder / "study.toml").write_text(STUDY.format(seeds=seeds))
    return folder / "study.toml"


def records(folder):
    return {file.name: file.stat().st_mtime_ns for file in folder.glob("runs/*.json")}


def tables(folder):
    """All but the seconds, which no two studies share."""
    files = [folder / "runs.csv", *sorted(folder.glob("tables/*.csv"))]
    return [pd.read_csv(file).drop(columns="seconds", errors="ignore").to_csv() for file in files]


@pytest.fixture(scope="module")
def slow_study(tmp_path_factory):
    """A study that takes a few seconds, and its tables when nothing goes wrong."""
    folder = tmp_path_factory.mktemp("slow")
    study = write_study(folder / "in [1]", seeds=6, pause=0.3)
    run_study(study, folder / "out", plots=False)
    return study, tables(folder / "out")


def test_the_command_writes_tables_and_plots(command):
    code, output, _ = command("study", write_study(Path("in")), "-o", "out", "--workers", 2)
    assert (code, "evaluations" in output) == (0, True)
    runs = pd.read_csv("out/runs.csv")
    assert runs.groupby(["instance", "algorithm"])["seed"].agg(list).tolist() == [[1, 2]] * 4
    alone = irpps.solve("in/i2.json", "in/variant.py", generations=5, seed=2)
    assert runs["best_energy"].iloc[-1] == pytest.approx(alone.scores[0][0])
    assert (len(list(Path("out/tables").iterdir())), len(list(Path("out/plots").iterdir()))) == (27, 8)
    assert load_study("out").runs["hypervolume"].tolist() == pytest.approx(runs["hypervolume"].tolist())


@pytest.mark.parametrize(
    ("file", "old", "new", "repeated"),
    [
        ("study.toml", "seeds = 2", "seeds = [2, 1]", 0),
        ("study.toml", "seeds = 2", "seeds = 3", 4),
        ("study.toml", "generations = 5", "generations = 4", 8),
        ("study.toml", "seeds", "risk = 0\nseeds", 8),
        ("study.toml", "= 5", "= 5\nparameters.ls_count = [3]", 4),
        ("i1.json", '"power":', '"power":1', 4),
        ("variant.py", "RATE)", "RATE / 2)", 4),
        ("helper.py", "0.5", "0.6", 4),
    ],
)
def test_only_what_changed_is_run_again(tmp_path, file, old, new, repeated):
    study = write_study(tmp_path / "in")
    run_study(study, tmp_path / "out", plots=False)
    changed, calls = tmp_path / "in" / file, []
    changed.write_text(changed.read_text().replace(old, new))
    run_study(study, tmp_path / "out", plots=False, progress=lambda *_: calls.append(1))
    assert len(calls) == repeated


def test_a_damaged_record_is_run_again(tmp_path):
    study = write_study(tmp_path / "in")
    run_study(study, tmp_path / "out", plots=False)
    before = tables(tmp_path / "out")
    next((tmp_path / "out" / "runs").iterdir()).write_text('{"form')
    run_study(study, tmp_path / "out", plots=False)
    assert tables(tmp_path / "out") == before


def test_functions_are_told_apart_by_their_code_and_what_they_refer_to(paper):
    def key(source):
        names = {"ensga2": irpps.ensga2, "__name__": "__main__"}
        exec(source, names)
        return expand(Study([paper], [names["build"]], 1))[0][0].key

    source = "N = 3\ndef count(): return N + 1\ndef build(i): return ensga2(i, ls_count=count())"
    assert key(source) == key(f"\n\nunrelated = 1\n{source}")
    assert len({key(source), key(source.replace("3", "4")), key(source.replace("+", "-"))}) == 3


def test_parameters_functions_and_kept_results(paper, tmp_path):
    algorithms = {"mine": lambda instance: irpps.ensga2(instance, ls_count=1), "spea2": "spea2"}
    grid = {"population_size": [4, 6], "mutation_rate": [0.1]}
    study = Study(
        [paper], algorithms, [7], evaluations=30, parameters=grid, objectives="makespan", keep_results=True
    )
    runs = run_study(study, tmp_path).runs
    assert runs["variant"].tolist() == [f"{name} population_size={n}" for name in algorithms for n in (4, 6)]
    assert runs["evaluations"].tolist() == [30] * 4
    kept = irpps.load_result(tmp_path / "runs" / f"{runs['key'].iloc[-1]}.result.json")
    assert (kept.settings["population_size"], kept.settings["parameters"]) == (6, {"mutation_rate": 0.1})


@pytest.mark.parametrize(
    ("statement", "message"),
    [("1 / 0", "variant.py: line 7: ZeroDivisionError"), ("import os; os._exit(5)", "died twice")],
)
def test_a_failing_run_is_reported_and_the_others_go_on(command, statement, message):
    study = write_study(Path("in"), seeds=1)
    Path("in/variant.py").write_text(VARIANT.replace("time.sleep({pause})", statement))
    code, _, errors = command("study", study, "-o", "out", "--no-plots")
    assert (code, message in errors) == (3, True)
    assert pd.read_csv("out/runs.csv")["algorithm"].tolist() == ["nsga2"] * 2
    assert len(pd.read_csv("out/failures.csv")) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "seed", "did you mean 'seeds'"),
        ("= 2", "= 0", "seeds must be"),
        ("= 2", "= [1, 1]", "repeated"),
        ("= 2", "=", "line 3"),
        ("*.json", "x*.json", "no file matches"),
        ("nsga2", "nsgaa2", "did you mean 'nsga2'"),
        ("variant.py", "absent.py", "absent.py: cannot read"),
        ("= 5", "= 5\nparameters.ls_cont = [1]", "none of the algorithms takes 'ls_cont'"),
        ("= 5", "= 5\nparameters.mutation_rate = [2]", "must be from 0 to 1"),
        ("= 5", "= 5\ncontrol = 'varient'", "did you mean 'variant'"),
    ],
)
def test_a_bad_study_file_is_refused_before_any_run(command, old, new, message):
    study = write_study(Path("in"))
    study.write_text(study.read_text().replace(old, new))
    code, _, errors = command("study", study, "-o", "out")
    assert (code, "study.toml" in errors, message in errors, Path("out").exists()) == (2, True, True, False)


@pytest.mark.parametrize(
    "file", sorted((ROOT / "experiments" / "studies").glob("*.toml")), ids=lambda file: file.stem
)
def test_the_experiments_are_valid_studies(file):
    assert len(expand(read_study(file))[0]) >= 100


@pytest.mark.parametrize("event", ["ctrl-c", "parent killed", "worker killed"])
@pytest.mark.slow
def test_a_broken_study_ends_with_the_same_tables(slow_study, tmp_path, event):
    study, expected = slow_study
    with running("study", study, "-o", tmp_path, "--workers", 2, "--no-plots") as process:
        wait_for(lambda: len(records(tmp_path)) >= 7)
        workers = process.children()
        if event == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (workers[0] if event == "worker killed" else process).kill()
        output = process.communicate(timeout=120)[0]
        wait_for(lambda: all(map(is_gone, workers)))
    assert "Traceback" not in output
    assert process.returncode == {"ctrl-c": 130, "parent killed": -9, "worker killed": 0}[event]
    saved = records(tmp_path)
    assert (len(saved) == 24) == (event == "worker killed")
    run_study(study, tmp_path, plots=False)
    assert saved.items() <= records(tmp_path).items()
    assert tables(tmp_path) == expected


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_pools_tables(slow_study, tmp_path):
    study, expected = slow_study
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, protocol="tcp://", **loopback))
        options = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"]
        options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path / "dask"]
        workers = [
            stack.enter_context(running("worker", cluster.scheduler_address, *options, module="dask"))
            for _ in "12"
        ]
        wait_for(lambda: len(cluster.scheduler.workers) == 2)
        # The workers must do without the study's files.
        jobs_read, hidden = [], study.parent.with_name("hidden")

        def progress(done, _):
            if not jobs_read:
                jobs_read.append(study.parent.rename(hidden))
                stack.callback(hidden.rename, study.parent)
            if done == 8:
                workers[0].kill()

        run_study(
            study, tmp_path / "out", scheduler=cluster.scheduler_address, plots=False, progress=progress
        )
        assert len(cluster.scheduler.workers) == 1
    assert tables(tmp_path / "out") == expected


def test_a_scheduler_without_the_extra_is_explained(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, errors = command(
        "study", write_study(Path("in")), "-o", "out", "--scheduler", "tcp://127.0.0.1:1"
    )
    assert (code, "cluster extra" in errors) == (2, True)
