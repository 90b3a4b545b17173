"""What the default search costs in time and memory: python experiments/benchmarks/search_costs.py"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import irpps_deap as irpps


def command(folder: Path, parts: int, *options: object, machines: int = 12) -> psutil.Popen:
    """Start `irpps solve` on a generated instance, with the folder's own cache of compiled code."""
    irpps.save_instance(irpps.generate(parts, machines, 4, 1), folder / "in.json")
    words = [sys.executable, "-m", "irpps_deap", "solve", "in.json", "-o", "out.json", *map(str, options)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    # A shell's background jobs ignore Ctrl-C, and would pass that on.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return psutil.Popen(words, cwd=folder, env=environment, stdout=subprocess.DEVNULL)


def watch(process: psutil.Popen) -> tuple[float, float]:
    """The seconds until a command ends, and the most megabytes that all its processes held."""
    began, peak = time.perf_counter(), 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children()]))
            process.wait(0.2)
        except (psutil.NoSuchProcess, psutil.TimeoutExpired):
            pass
    return time.perf_counter() - began, peak / 2**20


def commands(folder: Path) -> None:
    print(f"first command, which compiles: {watch(command(folder, 30, '--generations', 1))[0]:.1f} s")
    for parts, machines, limit in ((30, 12, 10), (1020, 30, 1), (3000, 60, 60)):
        seconds, megabytes = watch(command(folder, parts, "--time-limit", limit, machines=machines))
        result = irpps.load_result(folder / "out.json")
        searched, bests = result.statistics["seconds"], map(min, zip(*result.scores))
        gaps = [
            f"{name} {best / result.bounds[name] - 1:.1%}"
            for name, best in zip(result.goal.objectives, bests)
            if result.bounds.get(name)
        ]
        print(
            f"{parts} parts, {len(result.solutions[0].schedule)} operations, limit {limit} s: "
            f"search {searched:.2f} s, "
            f"overhead {seconds - searched:.1f} s, {megabytes:.0f} MB, over the bounds: {', '.join(gaps)}"
        )
    process = command(folder, 300, "--time-limit", 60)
    time.sleep(15)
    process.send_signal(signal.SIGINT)
    print(f"300 parts, from Ctrl-C to the end, with the result saved: {watch(process)[0]:.2f} s")


def move_time(parts: int, strategy: str, objectives: str) -> float:
    """Microseconds, with the time for the starting plans left out."""
    instance, parameters = irpps.generate(parts, 12, 4, 1), {"strategies": [strategy]}
    result = irpps.solve(instance, objectives=objectives, generations=8, workers=1, parameters=parameters)
    return 1e6 * (result.statistics["seconds"] - result.logbook[0]["seconds"]) / result.statistics["moves"]


def main() -> None:
    for strategy, objectives in (("tabu", "makespan"), ("resequence", "energy,makespan")):
        times = [f"{move_time(parts, strategy, objectives):.1f}" for parts in (30, 100, 300, 1000)]
        print(f"{strategy}, microseconds a move on 30, 100, 300 and 1,000 parts: {', '.join(times)}")
    with tempfile.TemporaryDirectory() as folder:
        commands(Path(folder))


if __name__ == "__main__":
    main()
