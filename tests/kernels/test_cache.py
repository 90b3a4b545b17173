import os
import subprocess
import sys

import pytest

SCRIPT = """
import pytest
from irpps_deap.kernels.jit import fast_kernel

@fast_kernel
def double(number):
    return 2 * number

print(double(21), len(double.stats.cache_hits))
"""


@pytest.mark.slow
def test_a_damaged_cache_is_made_again(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(
            [sys.executable, script], env=environment, capture_output=True, text=True
        ).stdout

    (script := tmp_path / "double.py").write_text(SCRIPT)
    run()
    for pattern, share in (("*.nbi", 0), ("*.nbc", 0.5)):
        (file,) = tmp_path.rglob(pattern)
        os.truncate(file, int(share * file.stat().st_size))
        assert run() == "42 0\n"
    assert run() == "42 1\n"
