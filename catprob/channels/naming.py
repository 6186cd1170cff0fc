"""Different names for different boxes that are shown together, as in `c_1 @ c_2`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence

from catprob.channels.sameness import kinds_of
from catprob.core.spelling import current_namer, spelled, text
from catprob.core.terms import Graph, Leaf, Term


def bearer(term: Term) -> int:
    """What tells one bearer of a name from another. A box is the same at each of its types."""
    return id(term.box if isinstance(term, Leaf) else term)


def _survey(terms: Sequence[Term]) -> tuple[list[str], list[tuple[Term, str]]]:
    """The plain texts, and everything in them that has a name, from left to right."""
    found: dict[int, tuple[Term, str]] = {}
    plain = spelled(terms, lambda term, own: found.setdefault(bearer(term), (term, own))[1])
    return plain, list(found.values())


def reading_order(terms: Sequence[Term]) -> dict[int, int]:
    """The place of each `bearer` in the texts, so that a picture numbers boxes as they do."""
    return {bearer(term): place for place, (term, _) in enumerate(_survey(terms)[1])}


def _bare(term: Term) -> Term:
    while isinstance(term, Graph) and term.label.form in ("named", "member"):
        term = term.steps[0].term
    return term


def numbering(
    names: Iterable[tuple[Term, str]], numbered: Callable[[str, int], str]
) -> dict[int, int]:
    """A number for each `bearer` that shares its name with a different one.

    `numbered` writes a name with a number. Numbers that would give a name in use are skipped.
    """
    groups: dict[str, list[Term]] = {}
    for term, name in names:
        groups.setdefault(name, []).append(term)
    numbers: dict[int, int] = {}
    for name, group in groups.items():
        kinds = kinds_of([_bare(term) for term in group]) if len(group) > 1 else []
        if len(set(kinds)) > 1:
            free = (n for n in itertools.count(1) if numbered(name, n) not in groups)
            given = dict(zip(dict.fromkeys(kinds), free, strict=False))
            numbers |= {bearer(t): given[kind] for t, kind in zip(group, kinds, strict=True)}
    return numbers


def texts(terms: Sequence[Term]) -> list[str]:
    """The texts of terms that are shown together, as the sides of an equation are.

    Different boxes that are both called `c` become `c_1` and `c_2`.
    """
    if current_namer():  # these terms stand inside others, whose numbers hold here too
        return [text(term) for term in terms]
    plain, names = _survey(terms)
    numbered = "{}_{}".format
    if not (numbers := numbering(names, numbered)):
        return plain
    return spelled(
        terms, lambda term, own: numbered(own, n) if (n := numbers.get(bearer(term))) else own
    )
