"""The four functions, which differ only in what they seek."""

from collections.abc import Callable
from typing import Any, Unpack

from ._result import Result
from ._solve import Keywords, solve


def minimize(
    fun: Callable[..., Any], bounds: Any, args: Any = (), **keywords: Unpack[Keywords]
) -> Result:
    """Finds all the local minima of a function within bounds.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns a real number. NaN marks a point that failed.
    bounds : iterable of pairs, dict of pairs, array of shape (n, 2), or scipy.optimize.Bounds
        A finite (lower, upper) pair for each variable. Equal bounds fix it.
    names : list of str, optional
        A name for each variable, for tables, plots and messages. A dict of bounds gives them too.
    args : tuple
        Further arguments of `fun` and `jac`. Anything else is one argument, if `fun` can take that.
    budget : int, optional
        The most evaluations. Left out, the run ends when little is unseen, or at a cap.
    unseen : float, optional
        Ends the run once the estimated chance that one more local search finds a new optimum has
        fallen to this. With a `budget` too, whichever comes first ends it.
    seed, rng : int, or a Generator, SeedSequence or RandomState of NumPy, optional
        Two names for one setting. The default is 0, so a run repeats exactly.
    method : str, optional
        "hill-valley", the default, or "dfss", "niche-pso", "gso", "fss" or "multistart".
    options : dict, optional
        A swarm's parameters, such as ``{"preset": "paper", "population": 100}``.
    only_best : bool, optional
        Seek only the optima that are tied for best.
    x0 : array_like, optional
        One starting point, or rows of them. One just outside the bounds is moved onto them.
    known : (X, y), optional
        Points that were evaluated before, one to a row, and their values. They guide the search,
        and cost no budget. None is listed without a new evaluation.
    jac : callable or bool, optional
        ``jac(x, *args)`` returns the gradient. True if `fun` returns its value and gradient.
    constraints : NonlinearConstraint, LinearConstraint, dict, or a list of them, optional
        As in SciPy: a dict of type "ineq" is allowed where its function is at least 0.
    fingerprint : callable, optional
        ``fingerprint(x)`` returns numbers that the problem's symmetries leave alone, such as sorted
        distances. Optima with equal fingerprints are listed once. Its calls are no evaluations.
    appraise : bool, optional
        False saves the evaluations, at most 15% more, that measure what each optimum is worth.
    integrality, periodic, log_scale : bool, array_like of bool, or list of names, optional
        Which variables are whole numbers, wrap round at their bounds, or span decades.
    workers : int, callable or concurrent.futures.Executor, optional
        A number of processes (-1 for all cores), a function like `map`, or an executor.
    concurrency : int, optional
        The points in a round. By default the number of workers, or 16 if that is unknown.
        The result depends on it, and not on the workers.
    asynchronous : bool, optional
        A free worker gets its next point at once. The result then depends on the order in which
        values arrive, and the journal replays it.
    vectorized : bool, optional
        Each function takes an array of shape (n, S), with a point in each column, and adds a
        last axis of length S to what it returns. Set `concurrency` to the S that you want.
    callback : callable, optional
        ``callback(intermediate_result)`` is called after each step. It stops the run by
        returning true or raising StopIteration. ``callback(xk)`` gets the best point instead.
    progress : bool, optional
        Show a progress bar.
    time_limit : float or datetime.timedelta, optional
        The seconds after which no evaluation starts.
    journal : path, optional
        A file that keeps each evaluation. The same call resumes from it after a kill.
    check_journal : bool, optional
        By default `fun` is called again at up to four of the journal's points, more often if it
        is noisy, and a journal whose values it no longer gives is refused. False saves the calls.

    Returns
    -------
    Result
        `xl` and `funl` hold every minimum, best first, `x` and `fun` the best, and `optima` what
        each is worth.

    Raises
    ------
    ValueError, TypeError
        If an argument, or what a function returns, is not allowed.
    BaseException
        Whatever `fun` raises, and KeyboardInterrupt. An exception that ends a run holds all
        that was found so far in its attribute `mmop_result`.
    """
    return solve("minimize", fun, bounds, args, keywords)


def maximize(
    fun: Callable[..., Any], bounds: Any, args: Any = (), **keywords: Unpack[Keywords]
) -> Result:
    """Finds all the local maxima of a function within bounds, highest first.

    The arguments and the result are those of `minimize`.
    """
    return solve("maximize", fun, bounds, args, keywords)


def roots(
    fun: Callable[..., Any], bounds: Any, args: Any = (), **keywords: Unpack[Keywords]
) -> Result:
    """Finds all the points within bounds where every residual is zero.

    ``fun(x, *args)`` returns m residuals, for any m, and `jac` an array of shape (m, n). Minima
    of the residuals that are no roots stay out of `xl`, which is in the order of position.
    The rest is as in `minimize`.
    """
    return solve("roots", fun, bounds, args, keywords)


def least_squares(
    fun: Callable[..., Any], bounds: Any, args: Any = (), **keywords: Unpack[Keywords]
) -> Result:
    """Finds all the local minima of a sum of squared residuals within bounds.

    ``fun(x, *args)`` returns m residuals, and `jac` an array of shape (m, n). The rest is as in
    `minimize`. Unlike in SciPy's function of this name, `bounds` is a pair for each variable, not
    ``(lb, ub)``, and a value is the whole sum of squares, not half of it. The result's `residuals`
    is SciPy's `fun`. With two variables, bounds that could be either give a warning, which
    ``zip(lb, ub)``, ``iter(pairs)`` or a `Bounds` avoids.
    """
    return solve("least_squares", fun, bounds, args, keywords)
