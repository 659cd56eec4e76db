"""Brings an exception back from a worker, also one that does not survive pickling.

Pickle rebuilds an exception by calling its class with its `args`, which few classes with an
`__init__` of their own allow. A pool that meets such an exception breaks or hangs.
"""

import builtins
import contextlib
import pickle
import traceback
from typing import Any, NamedTuple

from ._bridge import Array, Function
from ._checks import show


def sending(function: Function, x: Array) -> Any:
    """Runs in the worker."""
    try:
        return function(x)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        parcel = _Parcel(error)
    # Out here it has no context, which Dask would pickle too.
    raise _Failed(parcel)


def receiving(function: Function, x: Array) -> Any:
    """Runs in the caller, around a function that waits for `sending`."""
    try:
        return function(x)
    except _Failed as failed:
        error = failed.args[0].error
    raise error


class _Failed(Exception):
    """Its one argument is a parcel."""


class _RemoteTraceback(Exception):
    """Shows where in another process an exception was raised."""


class _Parcel:
    """Between threads it holds the very exception, and between processes the closest copy."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __repr__(self) -> str:
        return show(self.error)

    def __getstate__(self) -> "_Parts":
        error = self.error
        # The built-in class knows of what `args` lacks, such as the file name of an OSError.
        _, args, *rest = _built_in(type(error)).__reduce__(error)
        members = []
        if isinstance(error, BaseExceptionGroup):
            args, members = [error.message], [_Parcel(it) for it in error.exceptions]
        state: Any = object.__getstate__(error)
        slots = state[1] if isinstance(state, tuple) else {}
        return _Parts(
            whole=_pack(error),
            summary=traceback.format_exception_only(error),
            kinds=[_pack(it) for it in type(error).__mro__ if issubclass(it, BaseException)],
            args=[_pack(it) for it in args],
            members=members,
            attributes={name: _pack(it) for name, it in dict(*rest, **slots).items()},
            traceback="".join(traceback.format_exception(error)),
        )

    def __setstate__(self, parts: "_Parts") -> None:
        error = parts.whole.open()
        # A class that makes its message of its argument would come back with it made twice.
        is_intact = isinstance(error, BaseException) and (
            traceback.format_exception_only(error) == parts.summary
        )
        self.error = error if is_intact else _assemble(parts)
        # Not by assignment, which a frozen dataclass refuses.
        cause = _RemoteTraceback("\n" + parts.traceback.rstrip())
        object.__setattr__(self.error, "__cause__", cause)


class _Packed(NamedTuple):
    """A value, for which its repr stands in if it cannot travel."""

    pickled: bytes
    shown: str

    def open(self) -> Any:
        try:
            return pickle.loads(self.pickled)
        except Exception:
            return self.shown


class _Parts(NamedTuple):
    whole: _Packed
    summary: list[str]
    kinds: list[_Packed]
    args: list[_Packed]
    members: list[_Parcel]
    attributes: dict[str, _Packed]
    traceback: str


def _pack(value: object) -> _Packed:
    import cloudpickle

    # By name if possible: cloudpickle would send a copy of a class from a forked `__main__`.
    for dumps in (pickle.dumps, cloudpickle.dumps):
        with contextlib.suppress(Exception):
            return _Packed(dumps(value), show(value))
    return _Packed(b"", show(value))


def _assemble(parts: _Parts) -> BaseException:
    """Makes one of the nearest class that exists here, without calling the class's own code."""
    args = [it.open() for it in parts.args]
    if parts.members:
        args.append([it.error for it in parts.members])
    error = BaseException(*args)
    for packed in parts.kinds:
        with contextlib.suppress(Exception):
            base = _built_in(kind := packed.open())
            error = base.__new__(kind, *args)
            base.__init__(error, *args)
            break
    for name, packed in parts.attributes.items():
        with contextlib.suppress(Exception):
            object.__setattr__(error, name, packed.open())
    return error


def _built_in(kind: type) -> Any:
    return next(it for it in kind.__mro__ if it is getattr(builtins, it.__name__, None))
