"""The named errors and the warning. Each error is a `CatProbError` and a fitting builtin too."""

from __future__ import annotations

import importlib
from typing import Any


def ascii_text(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode("ascii")


class CatProbError(Exception):
    """The base of every error that catprob raises. Its message is ASCII, for any terminal.

    >>> try:
    ...     flrn(Multiset())
    ... except CatProbError as error:
    ...     print(error)
    flrn is undefined on the empty urn: give at least one ball
    """

    def __str__(self) -> str:
        return ascii_text(super().__str__())


class SpaceError(CatProbError, TypeError, ValueError):
    """A value lies outside its space, or two types clash.

    >>> mn[2] @ mn[2]
    Traceback (most recent call last):
    catprob.errors.SpaceError: mn[2] gives M[2](?), but mn[2] takes D(?) ...
    """


class WeightError(CatProbError, ValueError):
    """A weight or count is no exact number, has the wrong sign, or breaks the total.

    >>> Dist({"a": "1/2"})
    Traceback (most recent call last):
    catprob.errors.WeightError: the weights sum to 1/2, not 1: ...
    """


class DomainError(CatProbError, ValueError):
    """An operation is undefined at this input, as `hg[4]` is on three balls.

    >>> hg[2](Multiset("1|a>"))
    Traceback (most recent call last):
    catprob.errors.DomainError: hg[2] cannot draw 2 balls ...
    """


class ParseError(CatProbError, ValueError):
    """Ket text is malformed or ambiguous. The message points at the place.

    >>> Dist("1/2|a")
    Traceback (most recent call last):
    catprob.errors.ParseError: ...
    """


class ZeroEvidenceError(CatProbError, ZeroDivisionError, ValueError):
    """An update or a dagger met evidence that cannot happen.

    >>> Dist("1|a> + 0|b>").update({"b"})
    Traceback (most recent call last):
    catprob.errors.ZeroEvidenceError: the evidence {'b'} has validity 0 ...
    """


class NoDaggerError(CatProbError, ArithmeticError, ValueError):
    """Signed weights cancel at an outcome, so that no dagger or conditional exists.

    >>> SignedDist("1|0, 0> + 1|1, 0> - 1|1, 1>").disintegrate(0)(0)
    Traceback (most recent call last):
    catprob.errors.NoDaggerError: ...
    """


class UndecidableError(CatProbError, RuntimeError):
    """Exact algebra cannot settle the question as it was put.

    >>> check(DD @ hg[2], hg[1], on=M(Fin(2)))
    Traceback (most recent call last):
    catprob.errors.UndecidableError: M(Fin(2)) is infinite, ...
    """


class TooLargeError(CatProbError, OverflowError):
    """The work would pass one of the `limits`.

    >>> mn[1000](uniform(Fin(50)))
    Traceback (most recent call last):
    catprob.errors.TooLargeError: the table of draws of 1000 balls ...
    """


class MissingExtraError(CatProbError, ImportError):
    """An optional dependency is not installed.

    >>> try:
    ...     table = uniform(Fin(2)).to_pandas()
    ... except MissingExtraError as error:
    ...     print(error)
    """


class NotFullError(SpaceError, DomainError):
    """A value has an empty colour where its space asks for full support.

    >>> flrn.on(M[2](Fin(2)).full)(Multiset("2|0>"))
    Traceback (most recent call last):
    catprob.errors.NotFullError: ...
    """


class GenericError(SpaceError, AttributeError):
    """A generic channel has no `dom` or `cod`. It is an `AttributeError`, so `hasattr` works.

    >>> flrn.dom
    Traceback (most recent call last):
    catprob.errors.GenericError: flrn is still generic, ...
    """


class NumberTextError(WeightError, ParseError):
    """Text that was given as one weight is no number.

    >>> Dist({"a": "1/"})
    Traceback (most recent call last):
    catprob.errors.NumberTextError: ...
    """


class SymbolicError(UndecidableError):
    """A number is needed of something that is symbolic, and has none until `subs` gives it one.

    >>> mn[sizes("K")](uniform(Fin(2)))
    Traceback (most recent call last):
    catprob.errors.SymbolicError: mn[K] is symbolic, ...
    """


class UndefinedError(UndecidableError, DomainError):
    """A side is undefined at some sizes that meet the conditions, so the claim has no answer.

    >>> prove(mn[1] @ Dir, pol[1], on=M[sizes("L")](objects("X")))
    Traceback (most recent call last):
    catprob.errors.UndefinedError: ...
    """


class CatProbWarning(UserWarning):
    """A call is valid, but probably does not do what was meant.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=CatProbWarning):
    ...     hg[sizes("K")].subs(k=2)
    Traceback (most recent call last):
    catprob.errors.CatProbWarning: subs finds no 'k' here, but there is 'K', ...
    """


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {package}, from the extra catprob[{extra}]: run "
            f"`pip install '.[{extra}]'` in a clone of catprob, or `pip install {package}`"
        ) from error
