"""The package as a command, and under MPI."""

import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from functions import MINIMA, is_alive, wait_until

COMMAND = Path(sys.executable).with_name("mmop")
UNDER_MPI = """
from mpi4py import MPI
from mpi4py.futures import MPIPoolExecutor

import mmop
from functions import BOX, MINIMA, assert_lists, assert_same, himmelblau

def on_another_rank(x):
    assert MPI.COMM_WORLD.rank > 0
    return himmelblau(x)

if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        result = mmop.minimize(on_another_rank, BOX, budget=500, workers=pool)
        assert_same(result, mmop.minimize(himmelblau, BOX, budget=500, concurrency=3))
        result = mmop.minimize(on_another_rank, BOX, budget=700, workers=pool, asynchronous=True)
        assert_lists(result, MINIMA)
    print(result)
"""


def test_the_command_runs_its_example(tmp_path):
    for arguments in ["init problem.toml", "check problem.toml", "run problem.toml --out out"]:
        subprocess.run([COMMAND, *arguments.split()], cwd=tmp_path, check=True)
    with (tmp_path / "out" / "optima.csv").open() as table:
        found = sorted(float(row["x"]) for row in csv.DictReader(table))
    assert found == pytest.approx(sorted(x for x, _ in MINIMA), abs=1e-4)
    assert subprocess.run([COMMAND, "run", "absent.toml"], cwd=tmp_path).returncode == 2


def test_ctrl_c_ends_the_command_and_its_program(tmp_path, python):
    child = tmp_path / "child"
    (tmp_path / "problem.toml").write_text(
        f"""command = ["sh", "-c", 'echo $$ >"$0"; exec sleep 1000', '{child}', "{{x}}"]
        variables.x = {{ from = 0, to = 1 }}"""
    )
    process = python("-m", "mmop", "run", "problem.toml")
    wait_until(lambda: child.exists() and child.read_text())
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert not is_alive(int(child.read_text()))


def test_a_pool_of_mpi_ranks(tmp_path):
    (tmp_path / "script.py").write_text(UNDER_MPI)
    launcher = ["mpiexec.mpich", "-launcher", "fork", "-hosts", "127.0.0.1", "-n", "4"]
    # Debian has the library under another name than mpi4py's wheel seeks.
    for library in Path("/usr/lib").glob("*/libmpich.so.12"):
        (tmp_path / "libmpi.so.12").symlink_to(library)
    # The ranks talk through shared memory alone.
    environment = {
        "PYTHONPATH": str(Path(__file__).parent),
        "LD_LIBRARY_PATH": f"{tmp_path}:{os.environ.get('LD_LIBRARY_PATH', '')}",
        "MPI4PY_MPIABI": "mpich",
        "UCX_TLS": "self,sm",
    }
    done = subprocess.run(
        [*launcher, sys.executable, "-m", "mpi4py.futures", "script.py"],
        cwd=tmp_path,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert "4 minima" in done.stdout
