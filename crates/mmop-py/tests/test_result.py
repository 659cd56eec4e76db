"""A result as a table, a pickle, a frame and a picture."""

import dataclasses
import io
import math
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.contour import ContourSet

import mmop
from functions import BOX, CRATE, Counted, assert_same, himmelblau, residuals


@pytest.fixture(scope="module")
def result():
    return mmop.minimize(lambda x: himmelblau(x), BOX)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_the_table_has_a_row_for_each_optimum(result):
    lines = str(result).splitlines()
    assert lines[0].split() == ["fun", "x0", "x1"]
    expected = np.column_stack([range(4), result.funl, result.xl])
    assert np.loadtxt(lines[1:5]) == pytest.approx(expected, rel=1e-6)
    assert lines[5] == result.message
    assert repr(result) == str(result)


def test_a_large_table_says_what_it_leaves_out():
    large = mmop.minimize(lambda x: -x @ x, [(-1, 1)] * 7, budget=5_000)
    assert f"Shown: the best 20 of {len(large.xl)} and the first 6 of 7 variables" in str(large)
    assert str(large).count("on the boundary") == 20


def test_close_optima_print_apart():
    close = mmop.minimize(lambda x: math.cos(13 * (x[0] - 1e8)), [(1e8, 1e8 + 1)], budget=500)
    assert len({line.split()[2] for line in str(close).splitlines()[1:3]}) == 2


def test_a_notebook_gets_a_table_in_which_text_stays_text(result):
    page = dataclasses.replace(result, message="<b>&")._repr_html_()
    assert (page.count("<tr>"), page.count("<td>")) == (5, 20)
    assert "&lt;b&gt;&amp;" in page


def test_a_pickle_needs_no_objective(result):
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result)
    assert str(copy) == str(result)
    assert drawn(copy.plot(), ContourSet)


def test_a_pickle_of_the_first_version_opens():
    stored = pickle.loads((CRATE / "tests" / "samples" / "result-v1.pickle").read_bytes())
    assert sorted(stored.xl[:, 0]) == pytest.approx([-1, 1], abs=1e-4)
    assert "2 minima" in str(stored)
    assert (stored.residuals, stored.replayed) == (None, 0)
    assert drawn(stored.plot(), PathCollection)


def test_a_newer_pickle_is_refused(result, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr("mmop._result._PICKLE_VERSION", 99)
        stored = pickle.dumps(result)
    with pytest.raises(ValueError, match="version 99"):
        pickle.loads(stored)


def test_an_index_is_refused_with_the_attribute_to_use(result):
    with pytest.raises(TypeError, match=r"result\.fun,"):
        result["fun"]
    with pytest.raises(TypeError, match=r"result\.xl,"):
        result[0]
    assert not np.iterable(result)


def test_a_frame_has_a_row_for_each_optimum(result):
    frame = result.to_frame()
    assert list(frame) == ["fun", "x0", "x1", "converged", "on_boundary"]
    assert frame[["x0", "x1"]].to_numpy().tolist() == result.xl.tolist()
    assert frame["fun"].tolist() == result.funl.tolist()
    assert mmop.minimize(lambda x: math.nan, BOX, budget=1).to_frame().shape == (0, 5)


def drawn(ax, kind):
    ax.figure.savefig(io.BytesIO(), dpi=20)
    return [it for it in ax.collections if isinstance(it, kind)]


def test_contours_cost_no_call_unless_asked():
    result = mmop.minimize(fun := Counted(), BOX, budget=500)
    ax = result.plot()
    assert len(fun.points) == 500
    assert drawn(ax, ContourSet)
    assert drawn(ax, PathCollection)[0].get_offsets().tolist() == result.xl.tolist()

    _, ax = pyplot.subplots()
    assert result.plot(fun, grid=10, ax=ax) is ax
    assert len(fun.points) == 600
    assert drawn(ax, ContourSet)[0].levels[-1] == himmelblau([6, 6])


def test_one_free_variable_gives_a_curve():
    result = mmop.least_squares(residuals, [(3, 3), (-6, 6)])
    for ax in [result.plot(), result.plot(residuals)]:
        x, y = ax.lines[0].get_data()
        assert y == pytest.approx(himmelblau([3, x]))
        assert ax.get_xlabel() == "x1"
        marks = drawn(ax, PathCollection)[0].get_offsets()
        assert marks.tolist() == np.column_stack([result.xl[:, 1], result.funl]).tolist()


@pytest.mark.parametrize(
    ("solve", "fun", "keywords"),
    [
        (mmop.minimize, lambda x: (x[0] ** 2, 2 * x), {"jac": True}),
        (mmop.roots, lambda x: (x[0], 1), {"jac": True}),
        (mmop.minimize, lambda x: x[0, :] ** 2, {"vectorized": True}),
        (mmop.roots, lambda x: (x[0, :], np.ones_like(x)), {"jac": True, "vectorized": True}),
    ],
)
def test_a_plot_calls_the_function_as_the_run_did(solve, fun, keywords):
    result = pickle.loads(pickle.dumps(solve(fun, BOX[:1], budget=50, **keywords)))
    x, y = result.plot(fun, grid=7).lines[0].get_data()
    assert y.tolist() == (x**2).tolist()


def test_more_variables_give_parallel_coordinates():
    result = mmop.minimize(
        lambda x: himmelblau(x) + math.log10(x[2]) ** 2, [*BOX, (0.1, 10)], log_scale=[0, 0, 1]
    )
    lines = drawn(result.plot(), LineCollection)[-1].get_segments()[::-1]
    expected = np.column_stack([(result.xl[:, :2] + 6) / 12, [0.5] * 4])
    assert np.array(lines)[:, :, 1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("variables", [1, 2])
def test_what_is_infeasible_is_shaded(variables):
    limit = {"type": "ineq", "fun": lambda x: x[0] - 1}
    ax = mmop.minimize(lambda x: x @ x, BOX[:variables], constraints=limit, budget=500).plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["infeasible"]
    shade = ax.collections[variables - 1].get_paths()[0].vertices[:, 0]
    assert shade.min() < -4
    assert shade.max() == pytest.approx(1, abs=0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "bounds", [[(1, 1)], BOX[:1], BOX, BOX * 2, BOX * 10], ids=lambda it: str(len(it))
)
@pytest.mark.parametrize("budget", [1, 200])
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: math.nan,
        lambda x: 0,
        lambda x: -math.inf if x[0] > 3 else math.inf if x[0] < -3 else x[0],
    ],
    ids=["nan", "flat", "infinite"],
)
def test_an_awkward_result_prints_and_plots(fun, budget, bounds):
    result = mmop.minimize(fun, bounds, budget=budget)
    ax = result.plot()
    drawn(ax, PathCollection)
    assert ax.get_title() in str(result)
    assert ax.get_title() in result._repr_html_()


def test_the_numbers_of_optima_in_corners_stay_within_the_axes():
    ax = mmop.maximize(lambda x: x @ x, [(-1, 1)] * 2, budget=500).plot()
    ax.figure.draw_without_rendering()
    corners = [corner for text in ax.texts for corner in text.get_window_extent().corners()]
    assert len(ax.texts) == 4
    assert all(ax.bbox.contains(*corner) for corner in corners)
