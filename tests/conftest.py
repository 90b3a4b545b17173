import gc
import random
import signal

import pytest
from hypothesis import HealthCheck, settings

import irpps_deap as irpps
from irpps_deap.cli.main import main
from tests.shops import CRANKSHAFTS, paper_example

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Looking for garbage among the imported modules, again and again, is time lost."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def seeded():
    random.seed(0)


@pytest.fixture(scope="session")
def paper():
    return paper_example()


@pytest.fixture(scope="session")
def crankshafts():
    return irpps.load_instance(CRANKSHAFTS)


@pytest.fixture(scope="session")
def paper_result(paper):
    return irpps.solve(paper, "ensga2")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `irpps` in a scratch folder. Returns the exit code, the output and the error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture(autouse=True, scope="session")
def heeding_ctrl_c():
    """A shell's background jobs ignore it, and would pass that on to the commands that tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
