"""A result as a table, for a terminal and for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from ._bridge import Space
from ._optimum import Optimum

if TYPE_CHECKING:
    from ._result import Result

# What fits on one screen.
_MAX_ROWS = 20
_MAX_VARIABLES = 6
WIDTH = 100
_USUAL_DIGITS = 7
# Enough to tell any two floats apart.
_MAX_DIGITS = 17
# An error is itself uncertain by a tenth or so.
_ERROR_DIGITS = 2
# A note with more would not fit on its line.
_MAX_NAMED = 4
_SETS = {1: "a curve", 2: "a surface"}
_KINDS = {
    "dimension": "Int64",
    "basin_share": "float",
    "plausible": "boolean",
    "stable": "boolean",
    "copies": "Int64",
}


def text(result: Result) -> str:
    rows = _cells(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in rows]
    return "\n".join(lines + [textwrap.fill(line, WIDTH) for line in _footer(result)])


def html(result: Result) -> str:
    def line(row: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    table = ""
    if rows := _cells(result):
        body = "".join(line(row, "td") for row in rows[1:])
        table = f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
    return f"<div>{table}<p>{'<br>'.join(map(escape, _footer(result)))}</p></div>"


def _cells(result: Result) -> list[list[str]]:
    """The titles and a row for each optimum, numbered as in `xl`. The last column holds notes."""
    shown = result.xl[:_MAX_ROWS, :_MAX_VARIABLES].tolist()
    if not shown:
        return []

    space, optima = Space(**result._space), result.optima[:_MAX_ROWS]

    def rounded(digits: int) -> list[tuple[str, ...]]:
        def cell(index: int, x: float) -> str:
            return f"{x:.0f}" if index in space.integrality else _number(x, digits)

        return [tuple(cell(*it) for it in enumerate(point)) for point in shown]

    # Optima in a narrow box far from zero would otherwise print alike.
    distinct = len(set(rounded(_MAX_DIGITS)))
    choices = map(rounded, range(_USUAL_DIGITS, _MAX_DIGITS + 1))
    points = next(it for it in choices if len(set(it)) == distinct)

    cells = [["", *map(str, range(len(shown)))]]
    cells += [["fun", *(_number(it.fun, _USUAL_DIGITS) for it in optima)]]
    for index, name in enumerate(result.names[:_MAX_VARIABLES]):
        cells += [[visible(name), *(point[index] for point in points)]]
        errors = [np.nan if it.stderr is None else it.stderr[index] for it in optima]
        if not np.isnan(errors).all():
            cells += [
                ["", *("" if np.isnan(it) else f"± {_number(it, _ERROR_DIGITS)}" for it in errors)]
            ]
    cells += [["", *(_note(it, space) for it in optima)]]
    return [list(row) for row in zip(*cells, strict=True)]


def _note(optimum: Optimum, space: Space) -> str:
    notes = ["unconverged"] * (not optimum.converged)
    if optimum.dimension:
        notes += [_SETS.get(optimum.dimension, f"a set of dimension {optimum.dimension}")]
    if optimum.stable is not None:
        notes += ["stable" if optimum.stable else "unstable"]
    notes += ["implausible"] * (optimum.plausible is False)
    notes += [f"{optimum.copies} copies"] * ((optimum.copies or 0) > 1)
    if optimum.multipliers is not None and optimum.multipliers.any():
        notes += [f"held by constraint {some_of([*map(str, np.flatnonzero(optimum.multipliers))])}"]
    if optimum.on_boundary:
        notes += [f"on the boundary of {some_of(_at_bounds(optimum, space))}"]
    return ", ".join(notes)


def _at_bounds(optimum: Optimum, space: Space) -> list[str]:
    lower, upper = np.transpose(space.bounds)
    whole = space.integrality
    lower[whole], upper[whole] = np.ceil(lower[whole]), np.floor(upper[whole])
    is_at_bound = (lower < upper) & ((optimum.x == lower) | (optimum.x == upper))
    is_at_bound[space.periodic] = False
    return [name for name, it in zip(space.titles(), is_at_bound, strict=True) if it]


def visible(name: str) -> str:
    """No name can break a line, or be a terminal's command."""
    return "".join(it if it.isprintable() else repr(it)[1:-1] for it in name)


def some_of(names: list[str]) -> str:
    shown = [visible(it) for it in names[:_MAX_NAMED]]
    shown += [f"{len(names) - _MAX_NAMED} more"] * (len(names) > _MAX_NAMED)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def columns(
    optima: list[Optimum], names: list[str], *, worth: bool
) -> list[tuple[str, list[Any], str]]:
    """The title, the cells and pandas's type of each column of a frame."""

    def each(
        name: str, kind: str, index: int | None = None, title: str = ""
    ) -> tuple[str, list[Any], str]:
        cells = [getattr(it, name) for it in optima]
        return (
            title or name,
            [it if it is None or index is None else it[index] for it in cells],
            kind,
        )

    usual = [each("fun", "float"), *(each("x", "float", *it) for it in enumerate(names))]
    usual += [each("converged", "bool"), each("on_boundary", "bool")]
    further = [each("stderr", "float", index, f"stderr({it})") for index, it in enumerate(names)]
    further += [each(*it) for it in _KINDS.items()]
    return usual + [it for it in further if worth and any(cell is not None for cell in it[1])]


def _number(x: float, digits: int) -> str:
    return "0" if x == 0 else f"{x:#.{digits}g}".rstrip(".")


def _footer(result: Result) -> list[str]:
    lines = [result.message]
    count, variables = result.xl.shape
    left_out = [f"the best {_MAX_ROWS} of {count}"] * (count > _MAX_ROWS)
    if count and variables > _MAX_VARIABLES:
        left_out.append(f"the first {_MAX_VARIABLES} of {variables} variables")
    if left_out:
        lines.insert(0, f"Shown: {' and '.join(left_out)}. xl and to_frame() hold all.")
    is_fit = result._worth and result._space["aim"] == "least_squares"
    if (
        is_fit
        and result.converged.any()
        and not any("stderr" in it for it in result._worth or [])
        and "stderr" not in result.message
    ):
        lines.append(
            "No stderr was measured: that takes smooth residuals, and evaluations to spare."
        )
    if result.replayed:
        values = "1 value was" if result.replayed == 1 else f"{result.replayed:,} values were"
        lines.append(f"{values} replayed from the journal.")
    if result.unseen is not None:
        chance = f"{100 * result.unseen:.3g}%"
        lines.append(f"Estimated chance that one more search finds another: {chance}.")
    return lines
