"""An exception, Ctrl-C or a kill loses nothing that was found."""

import dataclasses
import math
import os
import pickle
import signal
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import mmop
from functions import (
    BOX,
    CRATE,
    MINIMA,
    Counted,
    assert_lists,
    assert_same,
    gradient,
    himmelblau,
    is_alive,
    journalled,
    wait_until,
)


@dataclasses.dataclass(frozen=True)
class Diverged(Exception):
    step: int


@pytest.mark.parametrize(
    "error", [Diverged(3), KeyboardInterrupt(), StopIteration(), SystemExit()], ids=repr
)
def test_the_users_exception_arrives_with_what_was_found(error):
    with pytest.raises(type(error)) as caught:
        mmop.minimize(Counted(failing=900, error=error), BOX, budget=1_000)
    assert caught.value is error
    result = error.mmop_result
    assert_lists(result, MINIMA)
    assert (result.nfev, result.success) == (900, False)
    printed = "".join(traceback.format_exception(error))
    assert "raise self.error" in printed
    assert str(result) in printed


def test_an_exception_in_a_callback_does_the_same():
    with pytest.raises(ZeroDivisionError) as caught:
        mmop.minimize(himmelblau, BOX, callback=lambda result: result.nfev > 900 and 1 / 0)
    assert_lists(caught.value.mmop_result, MINIMA)


@pytest.mark.parametrize("failing", ["fun", "jac"])
def test_a_journal_resumes_after_an_exception(tmp_path, failing):
    journal = tmp_path / "run.csv"
    sound = {"fun": himmelblau, "bounds": BOX, "jac": gradient, "budget": 400}
    broken = {**sound, failing: Counted(sound[failing], 30, OSError("no licence"))}
    with pytest.raises(OSError, match="no licence") as caught:
        mmop.minimize(**broken, journal=journal)
    kept = len(journalled(journal))
    assert kept == caught.value.mmop_result.nfev - 1

    fun = Counted()
    resumed = mmop.minimize(**{**sound, "fun": fun}, journal=journal, check_journal=False)
    assert_same(resumed, mmop.minimize(**sound))
    assert len(fun.points) == 400 - kept


def test_a_failure_keeps_the_rest_of_its_round(tmp_path):
    starts, together = [[x, 0] for x in range(4)], threading.Barrier(4)

    def fun(x):
        together.wait(60)
        return 1 / int(x[0])

    with ThreadPoolExecutor(4) as threads, pytest.raises(ZeroDivisionError) as caught:
        mmop.minimize(fun, BOX, x0=starts, workers=threads, journal=tmp_path / "run.csv")
    assert caught.value.mmop_result.x.tolist() == [3, 0]
    assert len(journalled(tmp_path / "run.csv")) == 3


# Once the journal is long enough, each call leaves a mark and hangs for longer than any test waits.
HANGING = """
import os, pathlib, pickle, sys, time
from concurrent.futures import ThreadPoolExecutor
import mmop
from functions import BOX, himmelblau, journalled

def fun(x):
    if os.path.getsize("run.csv") > 40_000:
        pathlib.Path(f"{os.getpid()}.hanging").touch()
        time.sleep(3_600)
    return himmelblau(x)

try:
    mmop.minimize(fun, BOX, workers=eval(sys.argv[1]), budget=2_000, journal="run.csv")
except KeyboardInterrupt as error:
    pathlib.Path("result").write_bytes(pickle.dumps(error.mmop_result))
    os._exit(0)
"""


def hanging(folder):
    wait_until(lambda: list(folder.glob("*.hanging")))
    return [int(mark.stem) for mark in folder.glob("*.hanging")]


@pytest.mark.parametrize(
    ("workers", "send"),
    [
        ("1", os.kill),
        ("2", os.kill),
        ("2", os.killpg),
        ("ThreadPoolExecutor(2)", os.kill),
        ("map", os.kill),
    ],
)
def test_ctrl_c_ends_a_run_without_waiting_for_its_calls(python, tmp_path, workers, send):
    process = python("-c", HANGING, workers)
    busy = hanging(tmp_path)
    send(process.pid, signal.SIGINT)
    assert process.wait(60) == 0
    assert not any(map(is_alive, busy))
    result = pickle.loads((tmp_path / "result").read_bytes())
    assert_lists(result, MINIMA)
    assert "KeyboardInterrupt" in result.message
    assert "NaN" not in result.message


def test_workers_do_not_outlive_a_killed_parent(python, tmp_path):
    process = python("-c", HANGING, "2")
    hanging(tmp_path)
    children = [child.pid for child in psutil.Process(process.pid).children()]
    assert len(children) >= 2
    process.kill()
    wait_until(lambda: not any(map(is_alive, children)))


STARTING_PROGRAMS = """
import pathlib, subprocess
import mmop

def fun(x):
    program = subprocess.Popen(["sh", "-c", "sleep 3600 & touch $!.hanging; wait"])
    pathlib.Path(f"{program.pid}.hanging").touch()
    return program.wait()

mmop.minimize(fun, [(0, 1)], workers=2)
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=repr)
def test_the_programs_of_workers_end_with_the_parent(python, tmp_path, ending):
    process = python("-c", STARTING_PROGRAMS)
    wait_until(lambda: len(hanging(tmp_path)) == 4)
    process.send_signal(ending)
    wait_until(lambda: not any(map(is_alive, hanging(tmp_path))))


def test_the_example_of_an_external_program_resumes_after_a_kill(python, tmp_path):
    journal = tmp_path / "run.csv"
    command = (CRATE / "examples" / "external_program.py", journal)
    process = python(*command)
    wait_until(lambda: len(journalled(journal)) >= 100)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    before = journalled(journal)
    assert len(before) < 500

    printed, bar = python(*command).communicate()
    lines = journalled(journal)
    assert (lines[: len(before)], len(lines)) == (before, 500)
    assert "500/500" in bar
    assert "4 minima from 500 evaluations" in printed

    def same_values(x):
        a, b = x.tolist()
        fails = a + b > 7 or (a < -4 and b > 4.5)
        return math.nan if fails else (a * a + b - 11) ** 2 + (a + b * b - 7) ** 2

    unbroken = mmop.minimize(fun := Counted(same_values), BOX, budget=500, concurrency=4)
    assert printed == f"{dataclasses.replace(unbroken, replayed=len(before))}\n"
    assert any(a + b > 7 for a, b in fun.points), "no call crashed"
    assert any(a < -4 and b > 4.5 for a, b in fun.points), "no call timed out"
