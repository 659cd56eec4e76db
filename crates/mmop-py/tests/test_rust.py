"""The same seed, settings and values give the same bits as in Rust."""

import json
import subprocess

import pytest

import mmop
from functions import BOX, CRATE, gradient, himmelblau, jacobian, residuals

CONSTRAINTS = [
    {"type": "ineq", "fun": lambda x: x[0], "jac": lambda x: [1, 0]},
    {"type": "eq", "fun": lambda x: x[0] * x[0] + x[1] * x[1] - 9, "jac": lambda x: 2 * x},
]
CASES = {
    **{
        name: {"method": name}
        for name in ["hill-valley", "multistart", "dfss", "fss", "gso", "niche-pso"]
    },
    "only_best": {"only_best": True},
    "options": {"method": "dfss", "options": {"preset": "paper", "population": 30, "rho": 0.2}},
    "concurrency": {"concurrency": 5},
    "x0": {"x0": [1, 2]},
    "defaults": {"budget": None, "seed": None},
    "maximize": {},
    "roots": {"fun": residuals},
    "least_squares": {"fun": residuals, "jac": jacobian},
    "constraints": {"constraints": CONSTRAINTS, "jac": gradient},
    "integrality": {"integrality": [True, False]},
    "periodic": {"periodic": [False, True]},
    "log_scale": {"bounds": [(0.1, 6), BOX[1]], "log_scale": [True, False]},
}


@pytest.fixture(scope="module")
def outcomes():
    command = ["cargo", "run", "--quiet", "--example", "reference"]
    return json.loads(subprocess.check_output(command, cwd=CRATE))


@pytest.mark.parametrize("name", CASES)
def test_the_outcome_is_that_of_rust(outcomes, name):
    solve = getattr(mmop, name, mmop.minimize)
    result = solve(**{"fun": himmelblau, "bounds": BOX, "budget": 2_000, "seed": 7, **CASES[name]})
    outcome = outcomes[name]
    assert len(result.xl) > 0
    assert result.xl.tolist() == [it["position"] for it in outcome["optima"]]
    assert result.funl.tolist() == [it["value"] for it in outcome["optima"]]
    assert result.converged.tolist() == [it["converged"] for it in outcome["optima"]]
    assert result.on_boundary.tolist() == [it["on_boundary"] for it in outcome["optima"]]
    assert (result.nfev, result.unseen) == (outcome["evaluations"], outcome["unseen"])
