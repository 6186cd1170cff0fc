"""A formula in two forms at once: LaTeX, and runs of Unicode text for pictures without TeX.

There are two ways to make one. `word` takes plain text, and keeps every character. `formula`
takes LaTeX, in which `#1`, `#2`, ... stand for other formulas, and reads it to find the runs.
"""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from catprob.render import glyphs

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|#\d+|.", re.DOTALL)
_BINARY = {*glyphs.OPERATORS.values(), *"+−=<>"}
_OPENING, _CLOSING = "([{⟨", ")]}⟩"
_TEXT = {"text", "textrm", "textit", "textsf", "texttt", "textbf", "textsl", "textsc", "mbox"}
_BOLD = {"mathbf", "boldsymbol", "bm", "textbf"}
_PLAIN = re.compile(r"math(it|rm|sf|sl|tt|frak|normal|op|bin|rel|ord)|operatorname|ensuremath")
_SILENT = re.compile(r"left|right|middle|[bB]igg?[lrm]?|(display|text|script)style|limits|!")
_SPACE = {" ": " ", ",": "", ";": " ", ":": " ", "quad": "  ", "qquad": "    "}
_FUNCTIONS = {"log", "ln", "exp", "sin", "cos", "tan", "min", "max", "det", "lim", "sup", "Pr"}


class TextRun(NamedTuple):
    """Text at one height. `script` is the way there, such as `_^` for a power in a subscript."""

    text: str
    script: str = ""
    bold: bool = False

    @property
    def scale(self) -> float:
        return (1.0, 0.75, 0.62)[min(len(self.script), 2)]

    @property
    def rise(self) -> float:
        """The height of its baseline, as a share of the font size."""
        steps = enumerate(self.script)
        return math.fsum((0.38 if mark == "^" else -0.24) * 0.7**i for i, mark in steps)


class Typeset(NamedTuple):
    """`legible` is false if the LaTeX has a command that the runs do not reflect."""

    latex: str = ""
    runs: tuple[TextRun, ...] = ()
    legible: bool = True

    @property
    def text(self) -> str:
        """The formula on one line, with `_` and `^` for scripts."""
        pieces = []
        for script, group in itertools.groupby(self.runs, lambda run: run.script[:1]):
            runs = tuple(run._replace(script=run.script[1:]) for run in group)
            inner = Typeset(runs=runs).text if script else "".join(run.text for run in runs)
            pieces.append(f"{script}({inner})" if script and len(inner) > 1 else script + inner)
        return "".join(pieces)

    @property
    def length(self) -> int:
        return sum(len(run.text) for run in self.runs)

    @property
    def loose(self) -> bool:
        """Whether it has an operator outside all brackets, and so needs some as an operand."""
        opened: list[str] = []
        for char in "".join(run.text for run in self.runs if not run.script):
            if char in _OPENING:
                opened.append(char)
            elif opened and char == _CLOSING[_OPENING.index(opened[-1])]:
                opened.pop()
            elif not opened and char in _BINARY:
                return True
        return False

    @property
    def scripted(self) -> bool:
        """Whether it ends in a subscript or a superscript."""
        last = self.runs[-1] if self.runs else TextRun(" ")
        return bool(last.script or glyphs.script_of(last.text[-1])[0])

    def or_else(self, text: str) -> Typeset:
        """The formula, with this plain text for pictures if its LaTeX could not be read."""
        return self if self.legible else Typeset(self.latex, word(text).runs)


def _merged(runs: Iterable[TextRun]) -> tuple[TextRun, ...]:
    groups = itertools.groupby((run for run in runs if run.text), lambda run: run[1:])
    return tuple(TextRun("".join(run.text for run in group), *look) for look, group in groups)


def with_daggers_raised(runs: Sequence[TextRun]) -> list[TextRun]:
    """The runs with each dagger that follows something as a superscript. Fonts do not raise it."""
    split = [run._replace(text=t) for run in runs for t in re.split("([†‡]+)", run.text) if t]
    return [
        run._replace(script=run.script + "^") if i and run.text[0] in "†‡" else run
        for i, run in enumerate(split)
    ]


def concatenated(parts: Iterable[Typeset]) -> Typeset:
    listed = list(parts)
    return Typeset(
        "".join(part.latex for part in listed),
        _merged(run for part in listed for run in part.runs),
        all(part.legible for part in listed),
    )


def operator(latex: str) -> Typeset:
    """A comma, or a sign that stands between two operands, with its spaces."""
    if latex == ",":
        return Typeset(", ", (TextRun(", "),))
    return Typeset(f" {latex} ", (TextRun(f" {formula(latex).text} "),))


def joined(sign: str, parts: Iterable[Typeset]) -> Typeset:
    between = operator(sign)
    return concatenated([piece for part in parts for piece in (between, part)][1:])


def in_brackets(inner: Typeset) -> Typeset:
    return Typeset(
        f"({inner.latex})", _merged([TextRun("("), *inner.runs, TextRun(")")]), inner.legible
    )


def _on_line(text: str, font: str) -> str:
    """The LaTeX of plain text that has no scripts."""
    pieces: list[str] = []
    accents = {mark: name for name, mark in glyphs.ACCENTS.items()}
    for letters, group in itertools.groupby(text, glyphs.is_text_letter):
        run = "".join(group)
        if not letters:
            for char in run:
                base, *marks = list(unicodedata.normalize("NFD", char))
                if char in accents and pieces:
                    pieces[-1] = rf"\{accents[char]}{{{pieces[-1]}}}"
                elif len(marks) == 1 and marks[0] in accents and base in glyphs.SYMBOLS.values():
                    pieces.append(rf"\{accents[marks[0]]}{{{glyphs.math_char(base)}}}")
                else:
                    pieces.append(glyphs.math_char(char))
        elif font == "text" or not run.isascii():
            pieces.append(rf"\{'textit' if font == 'mathit' else 'text'}{{{run}}}")
        else:
            pieces.append(run if len(run) == 1 and font == "mathit" else rf"\{font}{{{run}}}")
    return "".join(pieces)


def _tidied(latex: str) -> str:
    """Without the space after a command, where no letter follows."""
    return re.sub(r"(?<!\\)(\\[A-Za-z]+) (?![A-Za-z])", r"\1", latex)


def word(text: str, font: str = "mathit") -> Typeset:
    """Plain text, with its letters in the given font: `f₁` is `f_{1}`, and `φ` is `\\varphi`."""
    text, used = glyphs.printable(text), ""
    pieces: list[str] = []
    chars = map(glyphs.script_of, unicodedata.normalize("NFC", text))
    for mark, group in itertools.groupby(chars, lambda pair: pair[0]):
        latex = _on_line("".join(char for _, char in group), font)
        if not mark or (latex == "\\dagger " and not pieces):
            pieces.append(latex)
            used = ""
        else:
            if mark in used or not pieces:  # TeX takes one script of each kind on a base
                pieces.append("{}")
                used = ""
            pieces.append(f"{mark}{{{latex}}}")
            used += mark
    return Typeset(_tidied("".join(pieces)), _merged([TextRun(text)]))


class _Reader:
    """Finds the runs of some LaTeX. It knows the commands that names and labels commonly use."""

    def __init__(self, tokens: Sequence[str | Typeset]) -> None:
        self.stack, self.legible = list(reversed(tokens)), True

    def group(self, as_text: bool = False) -> list[TextRun]:
        """Up to the closing brace, or the end."""
        runs: list[TextRun] = []
        while self.stack and (token := self.stack.pop()) != "}":
            new = self.atom(token, as_text)
            sign = new[0].text if len(new) == 1 and token != "{" and not as_text else ""
            last = runs[-1].text[-1:] if runs else "("
            if sign in _BINARY and last not in _OPENING + " ":
                new = [TextRun(f" {sign} ")]
            runs += (
                [TextRun(sign + " ")] if sign in (",", ";") else [run for run in new if run.text]
            )
        if runs and not as_text:
            runs[-1] = runs[-1]._replace(text=runs[-1].text.rstrip())
        return runs

    def argument(self, as_text: bool = False) -> list[TextRun]:
        while self.stack and self.stack[-1] == " ":
            self.stack.pop()
        return self.atom(self.stack.pop(), as_text) if self.stack else []

    def atom(self, token: str | Typeset, as_text: bool) -> list[TextRun]:
        if isinstance(token, Typeset):
            self.legible &= token.legible
            return list(token.runs)
        if token == "{":
            return self.group(as_text)
        if token in ("^", "_"):
            return _scripted(token, self.argument())
        if token[0] == "\\" and len(token) > 1:
            return self.command(token[1:])
        if as_text:
            return [TextRun(glyphs.printable(token))]
        plain = {"-": "−", "'": "′", "~": " ", "*": "∗", "$": ""}.get(token, token.strip())
        return [TextRun(glyphs.printable(plain))]

    def command(self, name: str) -> list[TextRun]:
        name = glyphs.SYNONYMS.get(name, name)
        if name in glyphs.SYMBOLS or name in _SPACE:
            return [TextRun(glyphs.SYMBOLS.get(name) or _SPACE[name])]
        if name in _FUNCTIONS or name in "#$%&_{}":
            return [TextRun(name)]
        if name in ("vert", "lvert", "rvert", "colon"):
            return [TextRun(": " if name == "colon" else "|")]
        if _SILENT.fullmatch(name):
            if self.stack[-1:] == ["."]:
                self.stack.pop()
            return []
        return self.applied(name)

    def applied(self, name: str) -> list[TextRun]:
        """A command that takes arguments."""
        if name in _TEXT or name in _BOLD or _PLAIN.fullmatch(name):
            runs = self.argument(name in _TEXT)
            return [run._replace(bold=run.bold or name in _BOLD) for run in runs]
        if name in ("mathcal", "mathscr", "mathbb"):
            alphabet = name.replace("scr", "cal")
            return [
                run._replace(text="".join(glyphs.styled(char, alphabet) for char in run.text))
                for run in self.argument()
            ]
        if mark := glyphs.ACCENTS.get(re.sub("^wide", "", name).replace("overline", "bar")):
            marked = [run._replace(text=run.text + mark) for run in _merged(self.argument())]
            return marked or [TextRun({"hat": "^", "tilde": "~"}.get(name, f" {mark}"))]
        if name in ("frac", "tfrac", "dfrac"):
            return [*self.operand(), TextRun("/"), *self.operand()]
        if name == "sqrt":
            return [TextRun("√"), *self.operand()]
        self.legible = False
        return [TextRun(name)]

    def operand(self) -> list[TextRun]:
        inner = Typeset(runs=_merged(self.argument()))
        return list((in_brackets(inner) if inner.loose else inner).runs)


def _scripted(mark: str, runs: Sequence[TextRun]) -> list[TextRun]:
    """Runs as a script. Digits and daggers have characters of their own for that."""
    small = glyphs.RAISED if mark == "^" else glyphs.LOWERED
    if all(not run.script and not run.bold and set(run.text) <= set(small) for run in runs):
        return [TextRun("".join(small[char] for run in runs for char in run.text))]
    return [run._replace(script=mark + run.script) for run in runs]


def _needs_brackets(inner: Typeset, before: str, after: str) -> bool:
    """Whether a formula would be misread between these two parts of a template."""
    if re.match(r"\}?\s*[_^']", after) and not re.search(r"[_^]\{$", before):
        return inner.loose or inner.scripted
    opened = re.search(r"(^|[(\[{,;|]|\\langle|\\mid|\\leftarrow)\s*$", before)
    closed = re.match(r"\s*($|[)\]},;]|\\(\}|rangle|right|[bB]ig|mid))", after)
    return inner.loose and not (opened and closed)


def _bare(latex: str) -> str:
    """Without the spaces and dollar signs around it. One that is escaped is part of the formula."""
    tokens = _TOKEN.findall(latex)
    kept = [place for place, token in enumerate(tokens) if token.strip() not in ("", "$")]
    return "".join(tokens[kept[0] : kept[-1] + 1]) if kept else ""


def formula(template: str, *parts: Typeset) -> Typeset:
    """The LaTeX with the parts in place of `#1`, `#2`, ..., in brackets where they need them."""

    def unbraced(found: re.Match[str]) -> str:
        base = parts[int(found[1]) - 1 :][:1]
        simple = base and (
            base[0].scripted or base[0].loose or not re.search("[_^']", base[0].latex)
        )
        return found[0][1:-1] if simple else found[0]

    template = re.sub(r"(?<![\w^}])\{#(\d+)\}(?=[_^])", unbraced, _bare(template))
    tokens: list[str | Typeset] = []
    pieces: list[str] = []
    depth, text_from = 0, None
    for found in _TOKEN.finditer(template):
        token = found[0]
        if token[0] == "#" and token[1:] and 1 <= int(token[1:]) <= len(parts):
            inner = parts[int(token[1:]) - 1]
            if _needs_brackets(inner, template[: found.start()], template[found.end() :]):
                inner = in_brackets(inner)
            tokens.append(inner)
            pieces.append(" " * bool(pieces and re.search(r"\\[A-Za-z]+$", pieces[-1])))
            pieces.append(inner.latex + " " * template[found.end() :][:1].isalpha())
            continue
        depth += (token == "{") - (token == "}")
        if text_from is None and token[1:] in _TEXT:
            text_from = depth
        elif token == "}" and depth == text_from:
            text_from = None
        tokens.append(token)
        if token.isascii() or text_from is not None:
            pieces.append(token)
        elif token in "†′" and not template[: found.start()].rstrip("{").endswith("^"):
            pieces.append(f"{{}}^{{{glyphs.math_char(token)}}}")
        else:
            pieces.append(glyphs.math_char(token))
    reader = _Reader(tokens)
    runs = _merged(reader.group())
    return Typeset("".join(pieces), runs, reader.legible and not reader.stack)


def _ems(char: str) -> float:
    if unicodedata.combining(char):
        return 0.0
    if char in " ,.":
        return 0.35
    if char in "[]()fijlrt/|†′⟨⟩" or glyphs.script_of(char)[0]:
        return 0.45
    if unicodedata.east_asian_width(char) == "W" or ord(char) > 0xFFFF:
        return 1.4
    if char in "MWmw@%" or ord(char) > 0x3FF:
        return 1.0
    return 0.84 if char.isupper() or char in "+=<>&#^~ωφϕψ×" else 0.65


def width(label: Typeset, font: float) -> float:
    """An upper bound for the common sans-serif fonts, and for Computer Modern."""
    return font * math.fsum(
        run.scale * (1.1 if run.bold or run.script else 1) * math.fsum(map(_ems, run.text))
        for run in label.runs
    )
