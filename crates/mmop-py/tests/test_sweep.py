"""Sweeps: their branches and events, and what they share with a single run."""

import numpy as np
import pytest

import mmop

BOX = [(-2, 2)]
ON_THE_GRID = np.linspace(-1, 1, 21)
GRIDS = [ON_THE_GRID, ON_THE_GRID + 0.033]


def fold(x, load):
    return [load - x[0] ** 2]


def kinds(sweep):
    return [it.kind for it in sweep.events]


def assert_follows(sweep, *curves):
    """Each branch lies on its own curve, for as long as that is there."""
    assert len(sweep.branches) == len(curves), sweep
    for curve in curves:
        with np.errstate(invalid="ignore"):
            (branch,) = [
                it
                for it in sweep.branches
                if np.allclose(it.x[:, 0], curve(it.parameter), atol=1e-3)
            ]
            assert len(branch.parameter) >= (abs(curve(sweep.over)) < 2).sum() - 1


@pytest.mark.parametrize("over", GRIDS, ids=["on the grid", "between"])
@pytest.mark.parametrize(
    ("fun", "curves", "kind"),
    [
        (fold, [np.sqrt, lambda p: -np.sqrt(p)], "fold"),
        (lambda x, p: p * x - x**3, [np.sqrt, lambda p: -np.sqrt(p), lambda p: 0 * p], "merge"),
        (lambda x, p: p * x - x**2, [lambda p: p, lambda p: 0 * p], "crossing"),
        (lambda x, p: p**2 - x**2, [lambda p: p, lambda p: -p], "crossing"),
        (lambda x, p: 2 + p - x, [lambda p: 2 + p], "boundary"),
    ],
)
def test_branches_and_their_event(fun, curves, kind, over):
    sweep = mmop.sweep(mmop.roots, fun, BOX, over)
    assert_follows(sweep, *curves)
    assert (kinds(sweep), sweep.success) == ([kind], True)
    assert (
        sweep.events[0].between[0]
        <= 0
        <= sweep.events[0].between[1]
        < sweep.events[0].between[0] + 0.11
    )


def test_an_isola_and_a_hopf_point():
    def rates(x, p):
        return [
            (x[0] + 1) * (0.1 - (x[0] - 1) ** 2 - p**2),
            (p - 0.65) * x[1] - x[2],
            x[1] + (p - 0.65) * x[2],
        ]

    sweep = mmop.sweep(mmop.roots, rates, BOX * 3, ON_THE_GRID)
    assert kinds(sweep) == ["fold", "fold", "stability"]
    assert [len(it.x) for it in sweep.branches] == [21, 7, 7]
    ax = sweep.plot()
    assert [it.get_ylabel() for it in ax.figure.axes] == ["x0", "x1", "x2"]
    assert {it.get_text() for it in ax.get_legend().texts} == {
        "stable",
        "unstable",
        "fold",
        "change of stability",
    }
    assert {it.get_linestyle() for it in ax.lines if it.get_label() == "stable"} == {"-"}


@pytest.mark.parametrize(
    ("only_best", "events"), [(False, ["fold", "best", "fold"]), (True, ["best"])]
)
def test_the_best_well_changes_sides(only_best, events):
    def well(x, tilt, depth):
        return x[0] ** 4 / 4 - depth * x[0] ** 2 / 2 - tilt * x[0]

    sweep = mmop.sweep(
        mmop.minimize, well, {"x": (-2, 2)}, GRIDS[1], args=(1,), only_best=only_best
    )
    assert (kinds(sweep), len(sweep.branches)) == (events, 2)
    assert all(np.ptp(np.sign(it.x)) == 0 for it in sweep.branches)
    frame = sweep.to_frame()
    assert list(frame)[:4] == ["branch", "tilt", "fun", "x"]
    assert len(frame) == sum(len(it.xl) for it in sweep.results)
    assert sweep.plot("fun").get_xlabel() == "tilt"


def test_values_may_be_unsorted_repeat_or_have_no_root():
    asked = set()
    over = [1, -1, 0.25, 1, 0.64]
    sweep = mmop.sweep(mmop.roots, lambda x, p: asked.add(p) or fold(x, p), BOX, over)
    assert asked == set(over)
    assert [it.xl[:, 0].round(6).tolist() for it in sweep.results] == [
        [-1, 1],
        [],
        [-0.5, 0.5],
        [-1, 1],
        [-0.8, 0.8],
    ]
    assert sweep.results[1].stop_reason == "no_root"
    assert [it.parameter.tolist() for it in sweep.branches] == [[0.25, 0.64, 1]] * 2
    assert sweep.branches[0].optima[0].jacobian.shape == (1, 1)


def test_an_exception_loses_nothing_and_the_journal_goes_on(tmp_path):
    calls, settings = [], {"journal": tmp_path / "sweep.csv", "check_journal": False}

    def fragile(x, p):
        calls.append(p)
        if p > 0.55 and calls.count(p) == 9 and len(set(calls)) == 17:
            raise RuntimeError("it diverged")
        return fold(x, p)

    with pytest.raises(RuntimeError, match="diverged") as caught:
        mmop.sweep(mmop.roots, fragile, BOX, ON_THE_GRID, **settings)
    so_far = caught.value.mmop_result
    assert (so_far.success, so_far.nfev, kinds(so_far)) == (False, len(calls), ["fold"])
    assert [it.parameter[-1] for it in so_far.branches] == [0.5, 0.5]
    assert [it.nfev for it in so_far.results[16:]] == [9, 0, 0, 0, 0]
    resumed = mmop.sweep(mmop.roots, fragile, BOX, ON_THE_GRID, **settings)
    assert str(resumed) == str(mmop.sweep(mmop.roots, fold, BOX, ON_THE_GRID, name="p"))
    assert resumed.nfev == len(calls) - 1
    assert sum(it.replayed for it in resumed.results) == so_far.nfev - 1


@pytest.mark.parametrize(
    "keywords",
    [
        {"workers": 2},
        {"workers": 2, "asynchronous": True},
        {"workers": map},
        {"vectorized": True, "concurrency": 8},
        {"jac": lambda x, _: [[-2 * x[0]]], "x0": [1]},
        {"method": "multistart"},
        {"method": "dfss"},
    ],
    ids=lambda it: " ".join(it),
)
def test_the_keywords_of_a_run(keywords, capsys):
    sweep = mmop.sweep(
        mmop.roots, fold, BOX, [0.5, 0.6, 0.7, 0.8], budget=2000, progress=True, **keywords
    )
    assert_follows(sweep, np.sqrt, lambda p: -np.sqrt(p))
    assert sweep.nfev <= 2000
    assert "4/4" in capsys.readouterr().err


def test_a_design_against_its_load():
    strong_enough = {"type": "ineq", "fun": lambda x, load: x[0] ** 2 - load}
    sweep = mmop.sweep(
        mmop.minimize,
        lambda x, _: x[0],
        [(0, 2)],
        [0.5, 1, 1.5],
        constraints=strong_enough,
        budget=900,
    )
    assert_follows(sweep, np.sqrt)
    assert [it.multipliers[0] for it in sweep.branches[0].optima] == pytest.approx(
        0.5 / np.sqrt(sweep.over)
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"over": []}, "over is"),
        ({"over": [0, np.nan]}, "finite"),
        ({"over": np.zeros(10_001)}, "10,000"),
        ({"solve": mmop.curve_fit}, "mmop.roots"),
        ({"budget": 5}, "whole sweep"),
        ({"name": "x0"}, "no variable has"),
        ({"known": ([], [])}, "known"),
    ],
)
def test_bad_input_is_refused(change, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        mmop.sweep(
            **{"solve": mmop.roots, "fun": fold, "bounds": BOX, "over": ON_THE_GRID} | change
        )


def test_a_root_that_leaves_as_another_enters_disturbs_none_between():
    sweep = mmop.sweep(mmop.roots, lambda x, p: np.sin(x + p), [(0, 2 * np.pi)], np.r_[0:7:36j])
    assert set(kinds(sweep)) == {"boundary"}
    turns = [(it.x[:, 0] + it.parameter) / np.pi for it in sweep.branches]
    assert all(np.ptp(it) < 1e-4 for it in turns)
    numbers = [round(it[0]) for it in turns]
    assert len(set(numbers)) == len(numbers) >= 4


def test_a_variable_that_rests_on_a_bound_does_not_make_a_fold_a_boundary():
    def wells(x, tilt):
        return x[0] ** 4 / 4 - x[0] ** 2 / 2 - tilt * x[0] + x[1]

    sweep = mmop.sweep(mmop.minimize, wells, [*BOX, (0, 1)], GRIDS[1], seed=0)
    assert kinds(sweep) == ["fold", "best", "fold"]


def test_the_diagram_tells_local_branches_in_any_units():
    def wells(x, tilt):
        return 1e-12 * (x[0] ** 4 / 4 - x[0] ** 2 / 2 - tilt * x[0])

    legend = mmop.sweep(mmop.minimize, wells, BOX, GRIDS[1], seed=0).plot().get_legend()
    assert any("local" in it.get_text() for it in legend.get_texts())


def test_the_diagram_draws_tied_zeros_alike():
    sweep = mmop.sweep(mmop.minimize, lambda x, p: (x[0] ** 2 - p) ** 2, BOX, GRIDS[1] + 2, seed=0)
    assert len({it.get_linestyle() for it in sweep.plot().lines if len(it.get_xdata()) > 1}) == 1
