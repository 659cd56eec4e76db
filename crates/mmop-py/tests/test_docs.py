"""The examples of the docs run, and what they say of a cluster holds as far as it can be tried."""

import doctest
import os
import re

import dask_jobqueue
import pytest

import mmop
from functions import CRATE, MINIMA, assert_lists

PAGE = CRATE.parents[1] / "docs" / "python.md"
NEEDS_SLURM = "SLURMCluster"


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (PAGE, "4 minima"),
        (CRATE / "README.md", "4 minima"),
        (PAGE.with_name("examples.md"), "do not determine gain and amount"),
        (PAGE.with_name("sweeps.md"), "3 branches"),
    ],
    ids=["python", "readme", "examples", "sweeps"],
)
def test_the_examples_run_as_one_script(page, words, python):
    script = "\n".join(it for it in examples(page) if NEEDS_SLURM not in it)
    process = python("-c", script)
    printed, errors = process.communicate()
    assert process.returncode == 0, errors
    assert words in " ".join(printed.split())


@pytest.mark.skipif("MMOP_SLURM" not in os.environ, reason="needs .ci/with-slurm")
def test_the_example_for_slurm_runs_on_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cluster = dask_jobqueue.SLURMCluster
    small_and_local = {
        "cores": 1,
        "processes": 1,
        "scheduler_options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
        "worker_extra_args": ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"],
    }
    monkeypatch.setattr(
        dask_jobqueue, NEEDS_SLURM, lambda **given: cluster(**given | small_and_local)
    )

    first, names = examples(PAGE)[0], {"__name__": "__main__"}
    (example,) = [it for it in examples(PAGE) if NEEDS_SLURM in it]
    exec(first + example, names)
    assert_lists(names["result"], MINIMA)
    assert len(list(tmp_path.glob("slurm-*.out"))) == 2


def test_the_page_names_every_keyword_and_attribute():
    attributes = [
        name for name in {*mmop.Result.__annotations__, *dir(mmop.Result)} if name[0] != "_"
    ]
    keywords = list(mmop._solve.Keywords.__annotations__)
    assert [
        it for it in keywords + attributes if not re.search(rf"[`.]{it}\b", PAGE.read_text())
    ] == []
    assert [it for it in keywords if it not in mmop.minimize.__doc__] == []


def test_the_page_on_worth_names_every_attribute():
    page = PAGE.with_name("worth.md").read_text()
    assert [
        it for it in mmop.Optimum.__annotations__ if it[0] != "_" and f"`{it}`" not in page
    ] == []


def test_the_docstring_of_the_package():
    assert doctest.testmod(mmop) == (0, 6)
