"""Finds the minima of what an external program prints.

    python external_program.py run.csv

Kill it at any time, and give the same command again: it goes on from its journal.
"""

import argparse
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import mmop

# Put your own program here. It is given the variables, and prints the value.
COMMAND = [sys.executable, "-S", str(Path(__file__).with_name("simulator.py"))]
TIMEOUT_SECONDS = 3


def objective(x: NDArray[np.float64]) -> float:
    # repr keeps every digit. A search takes differences, so the program must print all of its own.
    command = COMMAND + [repr(value) for value in x.tolist()]
    try:
        run = subprocess.run(command, capture_output=True, timeout=TIMEOUT_SECONDS, check=True)
        return float(run.stdout)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError, ValueError):
        # The point failed, and the search goes round it. Any other error, such as a program that
        # is missing, ends the run.
        return math.nan


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Finds the minima of an external program.")
    parser.add_argument("journal", type=Path, help="the file that keeps every evaluation")
    journal = parser.parse_args().journal
    bounds = [(-6, 6), (-6, 6)]
    print(mmop.minimize(objective, bounds, budget=500, workers=4, progress=True, journal=journal))
