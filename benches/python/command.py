"""Measures the command `mmop` on real programs: its workers, and its own cost."""

import heapq
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mmop
from problems import PROBLEMS
from tables import head, row

WORKERS = 32
BUDGET = 2_000
# In seconds. The logarithm of a call's time has a deviation of 1.
MEDIAN_TIME = 0.25
PROBLEM = PROBLEMS["Rastrigin, cos 18x"]
VALUE = "x * x + y * y - cos(18 * x) - cos(18 * y)"
PRINT = f'printf "%.17g\\n", {VALUE}'
# The call's folder has its number, which seeds its time.
SLEEP = (
    'srand(substr(ENVIRON["PWD"], length(ENVIRON["PWD"]) - 5) + 0); '
    f'system("sleep " {MEDIAN_TIME} * exp(sqrt(-2 * log(rand())) * cos(6.283185 * rand())))'
)


def run(program: str, keys: str) -> tuple[float, str]:
    """The seconds that the command takes, and what it prints."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem.toml").write_text(
            f"command = ['awk', '-v', 'x={{x}}', '-v', 'y={{y}}', 'BEGIN {{ {program} }}']\n"
            f"budget = {BUDGET}\n{keys}\n"
            "variables = { x = { from = -1, to = 1 }, y = { from = -1, to = 1 } }"
        )
        start, command = time.perf_counter(), [sys.executable, "-m", "mmop", "run", "problem.toml"]
        printed = subprocess.check_output(command, cwd=folder, text=True)
        return time.perf_counter() - start, printed


def simulate(*, is_asynchronous: bool) -> tuple[float, float, int]:
    """The seconds, the mean number of busy workers, and the optima."""
    asker = mmop.AskTell(
        PROBLEM.bounds, budget=BUDGET, concurrency=WORKERS, asynchronous=is_asynchronous
    )
    rng, now, work = np.random.default_rng(0), 0.0, 0.0
    out: list[tuple[float, list[float]]] = []
    while not asker.finished:
        while len(out) < WORKERS and (x := asker.ask()) is not None:
            work += (length := MEDIAN_TIME * rng.lognormal())
            heapq.heappush(out, (now + length, x.tolist()))
        if out:
            now, point = heapq.heappop(out)
            asker.tell(point, PROBLEM.fun(np.array(point)))
    return now, work / now, len(asker.result().xl)


def workers() -> None:
    head("calls", "how", "seconds", "busy workers", "optima")
    for name, is_asynchronous in [("asynchronous", True), ("in rounds", False)]:
        keys = f"workers = {WORKERS}\nasynchronous = {str(is_asynchronous).lower()}"
        seconds, printed = run(f"{SLEEP}; {PRINT}", keys)
        (busy,), (optima,) = (re.findall(it, printed) for it in (r"average (\S+)", r"(\d+) optima"))
        row(name, "real", f"{seconds:.0f}", busy, optima)
        seconds, busy, optima = simulate(is_asynchronous=is_asynchronous)
        row(name, "simulated", f"{seconds:.0f}", f"{busy:.1f}", optima)


def own_cost() -> None:
    whole, _ = run(PRINT, "")
    start, quiet = time.perf_counter(), [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    for _ in range(BUDGET):
        os.waitpid(
            os.posix_spawnp("awk", ["awk", f"BEGIN {{ {PRINT} }}"], os.environ, file_actions=quiet),
            0,
        )
    bare = time.perf_counter() - start
    head("a call", "the program alone", "the command's own", "ratio")
    row(
        *(f"{1e3 * it / BUDGET:.1f} ms" for it in (whole, bare, whole - bare)),
        f"{whole / bare:.1f}",
    )


if __name__ == "__main__":
    workers()
    own_cost()
