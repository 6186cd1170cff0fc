"""Ket text in: a recursive descent over `tokens`. Nothing is ever evaluated as code."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import attrs
from flint import fmpz

from catprob import _limits
from catprob.algebra.ratio import Weight, inverse, settle
from catprob.algebra.symbols import parameter, power
from catprob.algebra.weight_text import NOT_FINITE
from catprob.errors import ParseError, WeightError
from catprob.kets.printer import CONSTANTS
from catprob.kets.tokens import Token, fault, tokens

_OPENS_KET = ("|", "ket")
_CLOSERS = {"(": ")", "{": "}", "[": "]"}


@attrs.frozen
class Kets:
    """A sum of kets as written. `whole` says that every coefficient is a bare natural number."""

    terms: tuple[tuple[Any, Weight], ...]
    whole: bool


@attrs.frozen
class Bare:
    """A label without quotes. Alone `10` is a number, but a space may know it as the text "10"."""

    value: Any
    text: str


def _decimal(text: str) -> int | Fraction:
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    _limits.require("digits", len(mantissa), "a number in ket text")
    shift = (int(fmpz(exponent.lstrip("+"))) if exponent else 0) - len(decimals)
    _limits.require("digits", abs(shift), "a number in ket text")
    number = int(fmpz(whole + decimals))
    scale = int(fmpz(10) ** abs(shift))
    return number * scale if shift >= 0 else Fraction(number, scale)


def _bare_label(text: str) -> Any:
    if text in CONSTANTS:
        return CONSTANTS[text]
    if found := re.fullmatch(r"(\+?0|[-+]?[1-9][0-9]*)(?:/([1-9][0-9]*))?", text):
        number = int(fmpz(found[1].lstrip("+")))
        return Fraction(number, int(fmpz(found[2]))) if found[2] else number
    if re.fullmatch(r"[-+]?[0-9]+(\.[0-9]+(e[-+][0-9]+)?|e[-+][0-9]+)", text):
        return float(text)
    return text


class _Parser:
    def __init__(self, text: str, variables: Mapping[str, Weight] | None) -> None:
        self.text, self.variables = text, variables
        self.tokens = list(tokens(text))
        self.at = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def fail(self, cause: str, token: Token | None = None) -> ParseError:
        return fault(self.text, (token or self.next).at, cause)

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def expect(self, kind: str, cause: str) -> None:
        if not self.take(kind):
            raise self.fail(cause)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        _limits.require("nesting", self.depth, "ket text")
        yield
        self.depth -= 1

    def sign(self) -> int:
        """An optional sign; `+ -` counts as a minus."""
        self.take("+")
        return -1 if self.take("-") else 1

    def kets(self) -> Kets:
        terms, whole = [], True
        while True:
            sign, start = self.sign(), self.at
            weight = 1 if self.next.kind in _OPENS_KET else self.product()
            written = self.tokens[start : self.at]
            whole &= sign > 0 and all(t.kind == "number" and t.text.isdigit() for t in written)
            self.take("*")
            terms.append((self.ket(), settle(weight * sign)))
            if self.next.kind not in ("+", "-"):
                return Kets(tuple(terms), whole)

    def ket(self) -> Any:
        with self.nested():
            if self.take("ket"):
                self.expect("{", "expected { after the ket command")
                return self.labels("}")
            why = self.after_number("a ket such as |a> after the coefficient")
            if self.next.kind != "|" and all(t.kind not in ("|", "ket") for t in self.tokens):
                why += ". Text is read as kets, so put bare labels in a set or a list, as in {'a'}"
            self.expect("|", why)
            return self.labels(">")

    def after_number(self, wanted: str) -> str:
        """Why the token after a number is out of place."""
        if self.next.kind == "," and self.tokens[self.at + 1].kind == "number":
            return (
                "a comma in a number is ambiguous: write a decimal comma as a point, "
                "and thousands without a separator"
            )
        if self.next.kind in ("number", "fraction", "frac"):
            return "two numbers in a row are ambiguous: write one number, such as 3/2 or 1000"
        return f"expected {wanted}"

    def labels(self, closer: str, grouped: bool = False) -> Any:
        """Labels up to the closer: one label, or a tuple if there are commas."""
        parts: list[Any] = []
        comma = False
        while not self.take(closer):
            if parts and not comma:
                raise self.fail(f"expected {closer} here: close the bracket, or quote the label")
            parts.append(self.label())
            comma = self.take(",") is not None
        if not parts and not grouped:
            raise self.fail("an empty ket: write the empty label as ''", self.tokens[self.at - 1])
        return parts[0] if len(parts) == 1 and not comma else tuple(parts)

    def kets_ahead(self) -> bool:
        """Whether a sum of kets starts here, rather than a plain label."""
        depth = 0
        for at in range(self.at, len(self.tokens)):
            kind = self.tokens[at].kind
            depth += (kind in _CLOSERS) - (kind in _CLOSERS.values())
            if depth < 0 or (depth == 0 and kind in (">", ",", *_OPENS_KET)):
                return depth == 0 and kind in _OPENS_KET
        return False

    def label(self) -> Any:
        if self.kets_ahead():
            return self.kets()
        if self.take("empty"):
            return Kets((), True)
        if token := self.take("text"):
            return token.text
        if token := self.take("(", "{", "["):
            with self.nested():
                return self.bracketed(token.kind)
        start = self.at
        while self.next.kind not in (">", ",", "end", *_CLOSERS, *_CLOSERS.values(), "text"):
            if self.next.kind in ("frac", "empty"):
                raise self.fail("a label cannot hold this: write it plainly, or put it in quotes")
            self.at += 1
        if start == self.at:
            raise self.fail("expected a label and then >")
        written = self.tokens[start : self.at]
        for token in (*written, self.next):
            if set(token.blank) & set("$~&"):
                raise self.fail("$, ~ and & may be LaTeX or text: put the label in quotes", token)
        plain = "".join(" " * bool(t.blank) + t.text for t in written).strip()
        source = self.text[written[0].at : self.next.at - len(self.next.blank)]
        return Bare(_bare_label(plain), plain if "\\" in source else source)

    def bracketed(self, opener: str) -> Any:
        if opener == "(":
            return self.labels(")", grouped=True)
        if opener == "[":
            value = self.sum()
            self.expect("]", "expected ] here")
            return settle(value)
        if self.take("}"):
            return Kets((), True)
        members = []
        self.take(",")  # {,} is the empty set, since {} is the empty multiset
        while not self.take("}"):
            members.append(self.label())
            if self.next.kind != "}":
                self.expect(",", "expected a comma or } here")
        return frozenset(members)

    def sum(self) -> Weight:
        total = self.sign() * self.product()
        while self.next.kind in ("+", "-"):
            total = total + self.sign() * self.product()
        return total

    def product(self) -> Weight:
        value, divided = self.power(), False
        while self.next.kind in ("*", "/") and self.tokens[self.at + 1].kind not in _OPENS_KET:
            if self.take("*"):
                value, divided = value * self.power(), False
            elif divided:
                raise self.fail("two slashes are ambiguous: use brackets")
            else:
                self.at += 1
                value, divided = self.divide(value, self.next, self.power()), True
        return value

    def divide(self, value: Weight, token: Token, divisor: Weight) -> Weight:
        if not divisor:
            raise self.fail("division by zero: give another denominator", token)
        return value * inverse(divisor)

    def power(self) -> Weight:
        value = self.atom()
        if self.take("^"):
            token, exponent = self.next, self.sign() * self.atom()
            if not isinstance(exponent, int):
                raise self.fail("an exponent must be a whole number", token)
            value = power(value, exponent)
        return value * Fraction(1, 100) if self.take("%") else value

    def atom(self) -> Weight:
        token = self.next
        if self.take("number"):
            if self.next.kind == "fraction" and not self.next.blank and token.text.isdigit():
                return _decimal(token.text) + self.atom()
            return _decimal(token.text)
        if self.take("fraction"):
            top, bottom = token.text.split("/")
            return self.divide(_decimal(top), token, _decimal(bottom))
        if self.take("frac"):
            return self.divide(self.argument(), self.next, self.argument())
        if self.take("(", "{"):
            with self.nested():
                value = self.sum()
            closer = _CLOSERS[token.kind]
            self.expect(closer, self.after_number(f"{closer} here"))
            return value
        if token.text.lower() in (*NOT_FINITE, "\u221e") and token.kind != "text":
            raise WeightError(f"the weight {token.text!a} is not a finite number: give one that is")
        if self.variables is not None and self.take("word", "text"):
            return self.variables.get(token.text) or parameter(token.text)
        raise self.fail("expected a number, such as 2, 1/3, 0.25 or 5%")

    def argument(self) -> Weight:
        """An argument of \\frac: a group, or one digit as in \\frac12."""
        token = self.next
        if token.kind == "number" and token.text.isdigit() and len(token.text) > 1:
            self.tokens[self.at] = token._replace(text=token.text[1:], at=token.at + 1)
            return int(token.text[0])
        with self.nested():
            return self.atom()


def parse_kets(text: str, variables: Mapping[str, Weight] | None = None) -> Kets:
    """Read a sum of kets. Names in coefficients are `variables`, or else SymPy symbols."""
    parser = _Parser(text, variables or {})
    written = [token.text for token in parser.tokens[:-1]]
    if written in ([], ["0"], ["empty"]):
        return Kets((), True)
    kets = parser.kets()
    if parser.next.text in (".", ",") and parser.at + 1 == len(written):
        return kets  # the punctuation of the sentence that the formula was copied from
    parser.expect("end", "expected + or - between kets")
    return kets


def parse_number(text: str) -> Weight:
    """Read one number."""
    parser = _Parser(text, None)
    value = parser.sign() * parser.product()
    parser.expect("end", parser.after_number("the end of the number"))
    return value


def parse_expression(text: str, variables: Mapping[str, Weight]) -> Weight:
    """Read a quotient of polynomials, such as `6*r0*r1`."""
    parser = _Parser(text, variables)
    value = parser.sum()
    parser.expect("end", parser.after_number("an operator"))
    return value
