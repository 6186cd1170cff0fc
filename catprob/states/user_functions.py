"""Calling a function that a user wrote, and watching it at generic points.

One run at a generic point, whose coordinates are variables, stands for the runs at all points only
if the function cannot tell points apart. So such a run is watched for comparisons, lookups and
caught errors, and is then repeated at concrete points. A user's function may raise anything, which
is why this module catches every `Exception`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from catprob.algebra.calculus import ordinary_points
from catprob.algebra.ledger import note_watched, recording
from catprob.algebra.probing import inside_probe, refuse, taking, unseen_branch, watching
from catprob.algebra.variables import blocks_of, point_names, substitute_in
from catprob.core.caches import outside_call
from catprob.core.messages import brief, shorten
from catprob.core.program import running
from catprob.errors import CatProbError, DomainError, TooLargeError, UndecidableError
from catprob.kets.printer import label_text
from catprob.reading.exact import Run, handed_out, handing_out
from catprob.reading.weights import Unknown, inner_form

T = TypeVar("T")


def arguments_text(args: Sequence[Any]) -> str:
    """The arguments of a call for a message. Different generic points get different names."""
    names = point_names(tuple(args))
    texts = (
        label_text(inner_form(arg), names) if len(names) > 1 and blocks_of(arg) else brief(arg)
        for arg in args
    )
    return shorten(", ".join(texts))


def call_user(
    name: str,
    fn: Callable[..., Any],
    args: Sequence[Any],
    points: bool,
    read: Callable[[Any], T],
    *,
    written: object = None,
    comparable: bool = True,
) -> T:
    """Run a user's function and `read` its result.

    `points` says that the arguments may hold points of a simplex or of the interval. If those are
    generic, the run is watched. It is then repeated at concrete points, if the results are
    `comparable` with `==`. `written` is what the user wrote, if `fn` is the library's wrapper.
    """
    ours, written = _is_ours(written), fn if written is None else written
    if not ours:
        fn = partial(outside_call, fn)
    if inside_probe():
        result = _watched(name, fn, args, read)
        note_watched(written)
        return result
    if not points or not blocks_of(tuple(args)):
        try:
            return _exactly(fn, args, read) if points else read(fn(*args))
        except ZeroDivisionError as error:
            if isinstance(error, CatProbError):
                raise
            at = arguments_text(args)
            raise DomainError(f"{name} divides by zero at {at}: define it there") from error
    result = _watched(name, fn, args, read)
    if not ours:
        note_watched(written)
        if comparable:
            _confirm(name, fn, args, read, result)
    return result


def _is_ours(written: object) -> bool:
    module = getattr(written, "__module__", None) or type(written).__module__
    return module == "operator" or module.startswith("catprob.")


def _handed_out(value: object) -> Any:
    if type(value) is tuple:
        return tuple(map(_handed_out, value))
    return handed_out(value) if type(value) is Fraction else value


def _exactly(fn: Callable[..., Any], args: Sequence[Any], read: Callable[[Any], T]) -> T:
    """Run at a concrete point, so that the result is the one that a generic point predicts.

    SymPy rounds an `Exact` that meets one of its floats. Then the run is repeated with the kind of
    weight that a generic point has. A function that needs real floats, as `np.exp` does, gets them.
    """

    def attempt(run: Run | None) -> T:
        with handing_out(run):
            return read(fn(*map(_handed_out, args)))

    first = Run(None)
    try:
        result = attempt(first)
    except Exception as error:
        if first.met_sympy_floats or type(error) is TypeError:
            with suppress(Exception):
                return attempt(Run(Unknown))
        if not first.met_floats:
            raise
    else:
        if first.met_sympy_floats:
            with suppress(Exception):
                return attempt(Run(Unknown))
        return result
    return attempt(None)


def _watched(name: str, fn: Callable[..., Any], args: Sequence[Any], read: Callable[[Any], T]) -> T:
    """Run so that nothing can tell two points apart unseen.

    Hashing a generic point is how `w in some_set` would branch. So the function may hash such a
    point only to make it a key of a dict that it hands to the library.
    """
    with watching(name) as probe:
        try:
            with handing_out(Run(None)):
                raw = fn(*map(_handed_out, args))
        except CatProbError:
            if probe.refusal is None:
                raise
        except ZeroDivisionError as error:
            if probe.refusal is None:
                at = arguments_text(args)
                raise DomainError(f"{name} divides by zero at {at}: define it there") from error
        except Exception as error:
            lookup = isinstance(error, TypeError | AttributeError | ValueError | LookupError)
            if probe.refusal is None and not lookup:
                raise
            if probe.refusal is None:
                refuse(f"raised {error!a}")
        if probe.refusal is not None:
            raise probe.refusal
        if probe.caught_an_error():
            refuse("catches an error that only some points may raise,")
        with taking(raw):
            result = read(raw)
        if probe.hashes > 0:
            refuse("looks a point up in a set, a dict or a cache")
        return result


def _confirm(
    name: str, fn: Callable[..., Any], args: Sequence[Any], read: Callable[[Any], T], result: T
) -> None:
    """Refuse if the function does at an ordinary point what its generic run does not predict."""
    blocks = blocks_of(tuple(args))
    if not all(block.base for block in blocks | blocks_of(result)):
        return  # with symbols left, no run is concrete
    for images in ordinary_points(sorted(blocks)):
        with recording(shared=False), suppress(TooLargeError, UndecidableError, DomainError):
            expected, concrete = substitute_in(result, images), substitute_in(tuple(args), images)
            try:
                if _exactly(fn, concrete, read) == expected:
                    continue
            except (TooLargeError, UndecidableError):
                continue
            except Exception as error:
                cause: Exception | None = error
            else:
                cause = None
            break
    else:
        return
    raise unseen_branch(name, arguments_text(concrete), cause) from cause


@contextmanager
def evaluating() -> Iterator[None]:
    """One call of the evaluator. It is not watched, even if the function that made it is."""
    with running(), watching(None):
        yield
