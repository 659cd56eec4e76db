"""A result as a table, for a terminal and for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result

# What fits on one screen.
_MAX_ROWS = 20
_MAX_VARIABLES = 6
_WIDTH = 100
_USUAL_DIGITS = 7
# Enough to tell any two floats apart.
_MAX_DIGITS = 17


def text(result: Result) -> str:
    rows = _cells(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in rows]
    return "\n".join(lines + [textwrap.fill(line, _WIDTH) for line in _footer(result)])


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

    def rounded(digits: int) -> list[tuple[str, ...]]:
        return [tuple(_number(x, digits) for x in point) for point in shown]

    # Optima in a narrow box far from zero would otherwise print alike.
    distinct = len(set(rounded(_MAX_DIGITS)))
    choices = map(rounded, range(_USUAL_DIGITS, _MAX_DIGITS + 1))
    points = next(it for it in choices if len(set(it)) == distinct)

    rows = [["", "fun", *(f"x{index}" for index in range(len(shown[0]))), ""]]
    for index, point in enumerate(points):
        notes = ["unconverged"] * (not result.converged[index])
        notes += ["on the boundary"] * bool(result.on_boundary[index])
        value = _number(result.funl[index], _USUAL_DIGITS)
        rows.append([str(index), value, *point, ", ".join(notes)])
    return rows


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
    if result.replayed:
        values = "1 value was" if result.replayed == 1 else f"{result.replayed:,} values were"
        lines.append(f"{values} replayed from the journal.")
    if result.unseen is not None:
        chance = f"{100 * result.unseen:.3g}%"
        lines.append(f"Estimated chance that one more search finds another: {chance}.")
    return lines
