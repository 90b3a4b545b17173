from contextlib import ExitStack

import distributed
import pytest

from irpps_deap import Study, run_study
from irpps_deap.errors import Note, WorkerLost
from irpps_deap.study.execution import dispatch
from tests.processes import running, wait_for

# What each worker runs before it joins.
FAULTS = {
    "stale": "import irpps_deap\nirpps_deap.__version__ = '0.0.1'",
    "missing": "import sys\nsys.modules['irpps_deap'] = None",
    "failing": (
        "from irpps_deap.study.execution import cluster_worker, job\n"
        "cluster_worker.perform_on_worker = lambda *_: job.Outcome(error='OSError: disk full')"
    ),
    "healthy": "",
}
SCRIPT = """
from irpps_deap import nsga2

def build(instance):
    from tools.checks import check
    check()
    return nsga2(instance)
"""


@pytest.fixture
def cluster_of(tmp_path):
    def start(*kinds):
        loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, protocol="tcp://", **loopback))
        for kind in kinds:
            (preload := tmp_path / f"{kind}.py").write_text(FAULTS[kind])
            options = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"]
            options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path / kind]
            address = cluster.scheduler_address
            stack.enter_context(running("worker", address, *options, "--preload", preload, module="dask"))
        wait_for(lambda: len(cluster.scheduler.workers) == len(kinds))
        return cluster.scheduler_address

    with ExitStack() as stack:
        yield start


@pytest.mark.slow
def test_the_runs_of_unfit_workers_go_to_the_healthy_one(cluster_of, paper, tmp_path):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "checks.py").write_text("def check(): pass")
    (tmp_path / "tools" / "__init__.py").touch()
    (tmp_path / "good.py").write_text(SCRIPT)
    (tmp_path / "bad.py").write_text(SCRIPT.replace("check()", "1 / 0"))
    study = Study([paper], [tmp_path / "good.py", tmp_path / "bad.py"], 12, generations=1)
    with pytest.warns(Note) as notes:
        result = run_study(study, scheduler=cluster_of(*FAULTS))
    assert result.runs["algorithm"].tolist() == ["good"] * 12
    assert result.failures["error"].str.contains("line 6: ZeroDivisionError").tolist() == [True] * 12
    assert sum("is left out" in str(note.message) for note in notes) == 2


def test_the_user_is_told_when_no_worker_fits(cluster_of, paper, monkeypatch):
    monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", 0)
    with pytest.warns(Note), pytest.raises(WorkerLost, match=r"no worker .* has irpps-deap 0\.0\.1"):
        run_study(Study([paper], ["nsga2"], 3, generations=1), scheduler=cluster_of("stale"))
