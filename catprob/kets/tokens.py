"""The spellings of ket text, from keyboards, PDFs and LaTeX, reduced to a few kinds of token."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from catprob.errors import ParseError, ascii_text


class Token(NamedTuple):
    """`kind` is a punctuation mark, or number, fraction, word, text, ket, frac, other or end."""

    kind: str
    text: str
    at: int
    blank: str  # what was skipped before it


_LOOKALIKES = {
    "|": "\u2223\u2502\uff5c\u01c0\u23d0",
    ">": "\u27e9\u3009\u232a\u203a\uff1e\u276f\u276d",
    "-": "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d",
    "+": "\uff0b",
    "*": "\u00b7\u22c5\u2219\u00d7\u2217\u2022",
    "/": "\u2044\u2215\uff0f",
    "%": "\uff05",
    ",": "\uff0c",
    "(": "\uff08",
    ")": "\uff09",
}
_MARKS = {char: mark for mark, chars in _LOOKALIKES.items() for char in chars}
_MARKS |= {char: char for char in "|>+-*/%,(){}[]^"} | {"\u2205": "empty"}
_COMMANDS = {
    **dict.fromkeys(["ket", "bigket", "Bigket", "Ket"], "ket"),
    **dict.fromkeys(["frac", "tfrac", "dfrac", "nicefrac", "sfrac"], "frac"),
    **dict.fromkeys(["vert", "lvert", "mid"], "|"),
    **dict.fromkeys(["cdot", "times"], "*"),
    **dict.fromkeys(["zero", "emptyset", "varnothing"], "empty"),
    "rangle": ">",
    "shortplus": "+",
    "shortminus": "-",
    "%": "%",
    "{": "{",
    "}": "}",
}
_QUOTES = {"'": "'", '"': '"', "\u2018": "\u2019", "\u201c": "\u201d"}
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "\\": "\\", "'": "'", '"': '"'}

_BLANK = re.compile(
    r"(?:[\s\ufeff\u200b-\u200f\u2060$~]|&(?=[\s&\\])|\\\\(?:\[[^\]]{0,20}\])?|\\[,;:!\s()\[\]]"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|(?:text|display)style)(?![A-Za-z]))+"
)
_LATEX_DOLLAR = re.compile(r"(?<![\w|])\$|\$(?![>\u27e9,'\"])")
"""A `$` that does not end a label, as the one in `|US$>` does. Then all of them may be LaTeX."""
_NUMBER = re.compile(r"(?:\d+\.\d+|\d+\.(?=[eE|])|\.\d+|\d+)(?:[eE][-+\u2212]?\d+)?")
_FRACTION = re.compile(
    r"[\u00bc-\u00be\u2150-\u215e]|[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+[/\u2044][\u2080-\u2089]+"
)
_WORD = re.compile(r"[^\W\d](?:\w|[\u0300-\u036f])*")
_TEXT = re.compile(r"\\(?:text|textrm|texttt|mathrm|mathit|mathsf|mathsl)\s*\{([^{}]*)\}")
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)", re.DOTALL)
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})")


def folded(text: str) -> str:
    """The text without what typesetting adds: italics, ligatures, long dashes and wide spaces."""
    if not text.isascii():
        plain = "".join(_MARKS.get(char, char) if char != "\u2205" else char for char in text)
        text = unicodedata.normalize("NFKC", plain).replace("\u2044", "/")
    return " ".join(text.split())


def fault(text: str, at: int, cause: str) -> ParseError:
    """An error that shows the text, with a caret under the place."""
    before, after = (
        ascii_text(re.sub(r"\s", " ", part))
        for part in (text[max(0, at - 40) : at], text[at : at + 30])
    )
    line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
    place = f"line {line}, column {column}" if "\n" in text else f"column {column}"
    return ParseError(f"{cause} (at {place})\n    {before}{after}\n    {' ' * len(before)}^")


def _quoted(text: str, start: int) -> tuple[str, int]:
    chars, at = [], start + 1
    while at < len(text) and text[at] != _QUOTES[text[start]]:
        if text[at] != "\\":
            chars.append(text[at])
            at += 1
        elif escape := _ESCAPE.match(text, at):
            chars.append(chr(int(escape[1][1:], 16)))
            at = escape.end()
        elif text[at + 1 : at + 2] in _ESCAPES:
            chars.append(_ESCAPES[text[at + 1]])
            at += 2
        else:
            raise fault(text, at, "unknown escape: write a backslash in quotes as \\\\")
    if at >= len(text):
        raise fault(text, start, "this quote is never closed: close it")
    return "".join(chars), at + 1


def _token(text: str, at: int, previous: str) -> tuple[str, str, int]:
    """The kind, the text and the end of the token that starts at `at`."""
    char = text[at]
    if text.startswith("**", at):
        return "^", "**", at + 2
    if char in _MARKS:
        return _MARKS[char], _MARKS[char], at + 1
    if char in _QUOTES and previous not in ("word", "number", "other"):
        return "text", *_quoted(text, at)
    if found := _NUMBER.match(text, at):
        digits = "".join(str(unicodedata.decimal(c, c)) for c in found[0])
        return "number", digits.replace("\u2212", "-"), found.end()
    if found := _FRACTION.match(text, at):
        plain = unicodedata.normalize("NFKC", found[0]).replace("\u2044", "/")
        return "fraction", plain, found.end()
    if found := _WORD.match(text, at):
        return "word", unicodedata.normalize("NFC", found[0]), found.end()
    if char == "\\":
        return _latex_token(text, at)
    if char in "\f\b\x07":
        raise fault(text, at, "a control character: write LaTeX as a raw string, r'...'")
    return "other", char, at + 1


def _latex_token(text: str, at: int) -> tuple[str, str, int]:
    if found := _TEXT.match(text, at):
        return "text", re.sub(r"\\([_%&$#])", r"\1", found[1]), found.end()
    command = _COMMAND.match(text, at)
    assert command is not None
    if command[1] not in _COMMANDS:
        cause = f"unknown LaTeX command {command[0]!a}: remove it, or put the label in quotes"
        raise fault(text, at, cause)
    return _COMMANDS[command[1]], _COMMANDS[command[1]], command.end()


def tokens(text: str) -> Iterator[Token]:
    if lost := re.search(r"\f(?=rac)|\t(?=frac)", text):
        raise fault(text, lost.start(), "a control character: write LaTeX as a raw string, r'...'")
    at, kind = 0, ""
    dollars_are_text = not _LATEX_DOLLAR.search(text)
    while True:
        blank = None if dollars_are_text and text.startswith("$", at) else _BLANK.match(text, at)
        at = blank.end() if blank else at
        if at == len(text):
            yield Token("end", "", at, "")
            return
        kind, content, end = _token(text, at, "" if blank else kind)
        yield Token(kind, content, at, blank[0] if blank else "")
        at = end
