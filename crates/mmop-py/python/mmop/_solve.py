"""One run, from the user's arguments to a result or an exception."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _constraints, _model, _native, _workers
from ._bridge import Aim, Functions, Method, Plan, Space
from ._checks import flag, must_be, show
from ._observer import Onlookers
from ._outcome import describe
from ._result import Result

# Quoted, because importing numpy.random slows the start of every worker.
Seed: TypeAlias = (
    "ArrayLike | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence"
    " | np.random.RandomState | None"
)
Kind: TypeAlias = ArrayLike | Iterable[str] | None


class AskingKeywords(TypedDict, total=False):
    """Those that a run has whoever calls its function."""

    budget: float | None
    unseen: float | None
    seed: Seed
    rng: Seed
    method: str | None
    options: Mapping[str, Any] | None
    only_best: bool
    x0: ArrayLike | Mapping[str, float] | None
    known: tuple[ArrayLike, ArrayLike] | None
    jac: Callable[..., Any] | bool | None
    constraints: Any
    fingerprint: Callable[[Any], ArrayLike] | None
    appraise: bool
    names: Iterable[str] | None
    integrality: Kind
    periodic: Kind
    log_scale: Kind
    concurrency: int | None
    asynchronous: bool
    callback: Callable[[Any], object] | None
    progress: bool
    time_limit: float | timedelta | None
    journal: str | os.PathLike[str] | None
    check_journal: bool


class Keywords(AskingKeywords, total=False):
    workers: int | Executor | Callable[..., Iterable[Any]] | None
    vectorized: bool


class Request(NamedTuple):
    """The user's arguments, checked."""

    method: Method
    space: Space
    plan: Plan
    functions: Functions
    workers: Any
    # The further arguments of all the functions.
    args: list[object]
    constraints: list[_constraints.Constraint]
    result_of: Callable[..., Result]


def check_keywords(caller: str, keywords: Mapping[str, object], allowed: Iterable[str]) -> None:
    for name, value in keywords.items():
        if name not in allowed:
            known = ", ".join(allowed)
            raise TypeError(
                f"{caller}() got {name}={show(value)}, but its keywords are args, {known}"
            )


def read(aim: Aim, fun: object, bounds: object, args: object, keywords: Keywords) -> Request:
    given = keywords.get
    method = _arguments.method(given("method"), given("only_best", False), given("options"))
    kinds = {name: given(name) for name in ("integrality", "periodic", "log_scale")}
    space = _arguments.space(aim, bounds, given("names"), given("x0"), **kinds)
    constraints = _constraints.read(given("constraints"), len(space.bounds))
    functions = _model.functions(
        fun,
        args,
        given("jac"),
        constraints,
        aim=aim,
        vectorized=flag("vectorized", given("vectorized", False)),
    )
    functions = functions._replace(fingerprint=_model.fingerprint(given("fingerprint")))
    workers = _workers.read(given("workers"))
    if functions.is_batch and workers is not None:
        raise ValueError(must_be("workers", given("workers"), "1 when vectorized is True"))
    asynchronous = flag("asynchronous", given("asynchronous", False))
    if asynchronous and (functions.is_batch or _workers.is_map(workers)):
        allowed = "False with vectorized or a map, which take a round as a whole"
        raise ValueError(must_be("asynchronous", True, allowed))
    plan = Plan(
        budget=_arguments.budget(given("budget")),
        stop_at_unseen=_arguments.unseen(given("unseen"), method),
        has_cap=given("budget") is None and method.name not in _arguments.SWARMS,
        seed=_arguments.seed(given("seed"), given("rng")),
        starting_points=_arguments.starting_points(given("x0"), space),
        known=_arguments.known(given("known"), space),
        concurrency=_workers.concurrency(given("concurrency"), workers),
        asynchronous=asynchronous,
        appraise=flag("appraise", given("appraise", True)),
        threads=1,
        time_limit=_arguments.time_limit(given("time_limit")),
        journal=_arguments.journal(given("journal")),
        check_journal=flag("check_journal", given("check_journal", True)),
    )
    calling = {"jac": given("jac") is True, "vectorized": functions.is_batch}
    all_args = [args, *(it.args for it in constraints)]
    result_of = partial(describe, space, plan, calling, constraints)
    return Request(method, space, plan, functions, workers, all_args, constraints, result_of)


def solve(aim: Aim, fun: object, bounds: object, args: object, keywords: Keywords) -> Result:
    check_keywords(aim, keywords, Keywords.__annotations__)
    return run(read(aim, fun, bounds, args, keywords), keywords)


def run(request: Request, keywords: Keywords) -> Result:
    method, space, plan, functions, workers, all_args, _, result_of = request
    progress = flag("progress", keywords.get("progress", False))
    onlookers = Onlookers(keywords.get("callback"), progress, plan, result_of)
    with contextlib.closing(onlookers):
        search = partial(_native.run, method, space)
        ending = _workers.run(workers, search, plan, functions, onlookers.observer(), all_args)
        result = result_of(**ending)
        onlookers.show(result, ending["report"]["budget"])
    if (failure := ending["failure"]) is not None:
        raise carrying(result, failure)
    return result


def carrying(result: object, failure: BaseException) -> BaseException:
    """The traceback shows the table too, so a script that catches nothing still loses nothing."""
    note = f"mmop had found this, which is the exception's attribute mmop_result:\n{result}"
    # Not by assignment, which an exception that is a frozen dataclass refuses.
    vars(failure).update(mmop_result=result, __notes__=[*getattr(failure, "__notes__", ()), note])
    return failure
