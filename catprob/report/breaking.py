"""Where a long formula may break across lines.

A browser never breaks MathML, and TeX breaks only after some signs. So a long formula is cut into
pieces, each of which is a formula by itself.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

_KET_START, _KET_END = r"\\[bB]igg?l\|", r"\\[bB]igg?r\\rangle"
_TOKEN = re.compile(rf"{_KET_START}|{_KET_END}|\\[a-zA-Z]+|\\.|.", re.DOTALL)
_OPENING = re.compile(rf"\{{|\\left|\\begin|{_KET_START}")
_CLOSING = re.compile(rf"\}}|\\right|\\end|{_KET_END}")
_LONG_NUMBER = re.compile(r"\d{30}")
_ROW_BREAK = re.compile(r"\\\\\s*&\\qquad\s*\{\}")
_SIGNS = {"+", "-", ",", ";", r"\circ", r"\otimes", r"\mapsto", r"\times", r"\cdot", "/"}
_SHORTEST_PIECE, _LONGEST_GROUP = 30, 200
"""In characters of the source."""


def one_line(latex: str) -> str:
    """A line of a `Calculation`, without the breaks that it has for an `align` of a set width."""
    return _ROW_BREAK.sub(" ", latex)


def _outer_tokens(latex: str) -> Iterator[re.Match[str]]:
    """The tokens that stand in no group. Those that open and close a group are among them."""
    depth = 0
    for token in _TOKEN.finditer(latex):
        depth -= bool(_CLOSING.fullmatch(token[0]))
        if not depth:
            yield token
        depth += bool(_OPENING.fullmatch(token[0]))


def _opened(latex: str) -> str:
    """The formula with long fractions on one line, and long brackets that do not stretch."""
    tokens = list(_outer_tokens(latex))
    for i in reversed(range(len(tokens))):
        group = tokens[i : i + 5]
        if [token[0] for token in group] == [r"\frac", *"{}{}"]:
            top, bottom = (latex[group[k].end() : group[k + 1].start()] for k in (1, 3))
            before, after = latex[: group[0].start()], latex[group[4].end() :]
            if max(len(top), len(bottom)) > _LONGEST_GROUP:
                line = f"({_opened(top)}) / ({_opened(bottom)})"
                latex = before + (rf"\bigl[{line}\bigr]" if after else line) + after
        elif [token[0] for token in group[:2]] == [r"\left", r"\right"]:
            inside = latex[group[0].end() : group[1].start()]
            if len(inside) > _LONGEST_GROUP and inside[0] in "([" and r"\begin" not in inside:
                latex = latex[: group[0].start()] + _opened(inside) + latex[group[1].end() :]
    return latex


def _cut(latex: str, signs: set[str], shortest: int) -> Iterator[str]:
    """The formula, cut after these signs and in long numbers. `{}` keeps the space after a sign."""
    start = 0
    for token in _outer_tokens(latex):
        in_number = shortest and _LONG_NUMBER.match(latex, max(token.end() - 10, 0))
        if (token[0] in signs or in_number) and token.end() - start >= shortest:
            before, after = latex[: token.start()].rstrip(), latex[token.end() :].lstrip()
            bound = before.endswith(("^", "_", r"\not", r"\big")) or after[:1] in ("^", "_", "")
            if not bound:
                yield latex[start : token.end()] + "{}"
                start = token.end()
    yield latex[start:]


def pieces(latex: str) -> list[list[str]]:
    """The pieces of each side of an equation. It is best broken between its sides."""
    return [list(_cut(_opened(side), _SIGNS, _SHORTEST_PIECE)) for side in _cut(latex, {"="}, 0)]
