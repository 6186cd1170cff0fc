"""Breaking a long formula across lines, which TeX does not do in a display.

The formula is read into atoms, each with an estimate of its width in Computer Modern. A line ends
before a plus or a minus sign. Brackets and fractions stay whole unless they are wider than a line.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from catprob.render import glyphs
from catprob.render.lengths import TEXT_WIDTH

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[A-Za-z]+ *|\\.|.", re.DOTALL)
_OPENER, _CLOSER = re.compile(r"\\(left|[bB]igg?l)"), re.compile(r"\\(right|[bB]igg?r)")
_FONT = re.compile(r"\\(math[a-z]+|text[a-z]*|operatorname|overline|ensuremath|hat|bar|tilde)")
_STARTS_A_LINE, _MAY_START_A_LINE = ("=", r"\quad"), ("+", "-", r"\circ")
_INDENT, _SCRIPT, _AROUND_A_FRACTION = 1.0, 0.8, 0.24
_EMS = {
    **dict.fromkeys("0123456789/acegorsvyz", 0.5),
    **dict.fromkeys("|.[]!'ijl", 0.3),
    **dict.fromkeys([*"(),;t", r"\langle", r"\rangle", "\\ "], 0.42),
    **dict.fromkeys([*"+-=<>", *(f"\\{name}" for name in glyphs.OPERATORS)], 1.28),
    **{" ": 0.0, r"\,": 0.17, "m": 0.88, "w": 0.75, "M": 1.08, "W": 1.08, r"\quad": 1.0},
    **{r"\cdot": 0.73, r"\circ": 0.95, r"\cdots": 1.5, r"\ldots": 1.5, r"\sum": 1.7, r"\int": 1.2},
}


class _Atom(NamedTuple):
    """`opened` is the same thing in a form that can be broken, if it has one."""

    latex: str
    ems: float
    opened: Sequence[_Atom] = ()


def _whole(atoms: Sequence[_Atom]) -> _Atom:
    return _Atom("".join(atom.latex for atom in atoms), sum(atom.ems for atom in atoms))


class _BreakFinder:
    def __init__(self, latex: str) -> None:
        self.stack = _TOKEN.findall(latex)[::-1]

    def _next(self) -> str:
        return self.stack.pop() if self.stack else ""

    def atoms(self, in_text: bool = False) -> list[_Atom]:
        """Up to whatever closes the group that is open."""
        atoms = []
        while self.stack and not _closes(self.stack[-1].strip()):
            atom = self._atom(in_text)
            atoms.append(atom._replace(ems=0.34) if in_text and atom.latex == " " else atom)
        return atoms

    def _atom(self, in_text: bool = False) -> _Atom:
        token = self._next()
        name = token.rstrip() if token[1:2].isalpha() else token
        if name == "{" or name.startswith(r"\begin{"):
            inner = _whole(self.atoms(in_text))
            rows = inner.latex.count(r"\\") + 1
            return _Atom(token + inner.latex + self._next(), inner.ems / rows)
        if name in ("^", "_") or _FONT.fullmatch(name):
            inner = self._atom(in_text or name.startswith(r"\text"))
            return _Atom(token + inner.latex, inner.ems * (_SCRIPT if name in "^_" else 1))
        if name == r"\frac":
            return self._fraction(token)
        if _OPENER.fullmatch(name):
            return self._bracketed(token)
        return _Atom(token, _EMS.get(name, 0.85 if name.isupper() else 0.6))

    def _fraction(self, command: str) -> _Atom:
        above, below = self._atom(), self._atom()
        top, bottom = (_BreakFinder(part.latex[1:-1]).atoms() for part in (above, below))
        opened = [_Atom(r"\bigl(", 0.5), *top, _Atom(r"\bigr)", 0.5), _Atom(r"\big/", 0.6)]
        opened += [_Atom(r"\bigl(", 0.5), *bottom, _Atom(r"\bigr)", 0.5)]
        ems = max(above.ems, below.ems) + _AROUND_A_FRACTION
        return _Atom(command + above.latex + below.latex, ems, opened)

    def _bracketed(self, opener: str) -> _Atom:
        r"""What `\left` opens must close on the same line, so broken brackets get a fixed size."""
        left, inner = self._next(), self.atoms()
        closer, right = self._next(), self._next()
        whole = _whole(inner)
        tall = opener.strip() != r"\left" or r"\frac" in whole.latex
        each = 0.7 if tall else 0.5
        fixed = (r"\Bigl", r"\Bigr") if opener.strip() == r"\left" else (opener, closer)
        opened = [_Atom(fixed[0] + left, each), *inner, _Atom(fixed[1] + right, each)]
        return _Atom(opener + left + whole.latex + closer + right, whole.ems + 2 * each, opened)


def _closes(token: str) -> bool:
    return token == "}" or token.startswith(r"\end{") or bool(_CLOSER.fullmatch(token))


def _split(atoms: Sequence[_Atom], signs: Sequence[str]) -> list[list[_Atom]]:
    """The atoms, cut before each of these signs that stands after a space."""
    parts: list[list[_Atom]] = [[]]
    for atom in atoms:
        sign = atom.latex.strip()
        if sign in signs and parts[-1] and (sign == r"\quad" or parts[-1][-1].latex[-1] == " "):
            parts.append([])
        parts[-1].append(atom)
    return parts


def _pieces(atoms: Sequence[_Atom], room: float) -> Iterator[_Atom]:
    """The largest parts that fit on a line, as far as there are places to break."""
    for term in _split(atoms, _MAY_START_A_LINE):
        widest = max((a for a in term if a.opened), key=lambda a: a.ems, default=None)
        if _whole(term).ems <= room:
            yield _whole(term)
        elif widest is not None:
            opened = [part for a in term for part in (a.opened if a is widest else [a])]
            yield from _pieces(opened, room)
        else:
            ends = [i + 1 for i, atom in enumerate(term) if atom.latex in (",", ";", r"\big/")]
            yield from (_whole(term[a:b]) for a, b in zip([0, *ends], [*ends, None], strict=True))


def ems(latex: str) -> float:
    """About how wide a formula is in a display."""
    return _whole(_BreakFinder(latex).atoms()).ems


def lines_of(latex: str, room: float) -> list[str]:
    """The formula on lines that are about so many ems wide, at most."""
    reader = _BreakFinder(latex)
    atoms = reader.atoms()
    if reader.stack or _whole(atoms).ems <= room:  # what is not balanced is left as it is
        return [latex]
    lines: list[_Atom] = []
    for part in _split(atoms, _STARTS_A_LINE):
        first, *rest = _pieces(part, room - _INDENT)
        lines.append(first)
        for piece in rest:
            fits = lines[-1].ems + piece.ems <= room - _INDENT
            lines[-1:] = [_whole([lines[-1], piece])] if fits else [lines[-1], piece]
    return [_trimmed(line.latex) for line in lines if line.latex.strip()]


def _trimmed(line: str) -> str:
    """Without the spaces at its ends. A backslash at the end keeps the space that it escapes."""
    return re.sub(r"(?<!\\) +$", "", line.lstrip())


def broken(latex: str, points: float = TEXT_WIDTH) -> str:
    """The formula as it is if it fits in this width at 10 pt, and else as an `aligned` block."""
    first, *rest = lines_of(latex, points / 10)
    if not rest:
        return latex
    rows = " \\\\\n  &".join([first, *rest])
    return f"\\begin{{aligned}}\n  &{rows}\n\\end{{aligned}}"


def breakable(latex: str) -> str:
    """The formula for running text, where TeX breaks it, with what is wider than a line opened."""
    reader, room = _BreakFinder(latex), TEXT_WIDTH / 10
    atoms = reader.atoms()
    if reader.stack or all(atom.ems <= room for atom in atoms):
        return latex
    return "".join(piece.latex for piece in _pieces(atoms, room))
