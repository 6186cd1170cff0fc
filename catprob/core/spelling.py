"""A term as the Python that would make it, such as `mn[2] @ DDir`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import ContextVar

from catprob._context import setting
from catprob.core.messages import shorten
from catprob.core.terms import Graph, Leaf, Term, unwrapped

Namer = Callable[[Term, str], str]
"""Gives what to write for a box or a named graph, from the term and its own text."""

# `Box.text` spells the terms inside a box by calling `text`, which finds the namer here.
_namer: ContextVar[Namer | None] = ContextVar("namer", default=None)
current_namer = _namer.get


class DefaultName(str):
    """A name that the library chose, which a picture may replace by something more telling."""

    __slots__ = ()


def is_infix(term: Term) -> bool:
    term = unwrapped(term)
    return isinstance(term, Graph) and term.label.form in ("seq", "par") and bool(term.steps)


def bracketed(term: Term, width: int = 200) -> str:
    """The term as it would be typed in front of a dot."""
    inner = shorten(text(term), width)
    bare = unwrapped(term)
    loose = bare.box.infix if isinstance(bare, Leaf) else is_infix(bare)
    return f"({inner})" if loose else inner


def _spelling(term: Term, namer: Namer) -> list[Term | str]:
    if isinstance(term, Leaf):
        own = term.box.text()
        return [own if term.box.inner_terms() and own != term.box.name else namer(term, own)]
    form, parts = term.label.form, [unwrapped(step.term) for step in term.steps]
    if term.label.name or form == "named":
        return [namer(term, term.label.name) if parts or form == "diagram" else term.label.name]
    if form == "seq":
        parts.reverse()
    pieces: list[Term | str] = []
    for part in parts:
        pieces.append({"seq": " @ ", "par": " * ", "pair": ", "}[form])
        other = isinstance(part, Graph) and is_infix(part) and part.label.form != form
        pieces += ["(", part, ")"] if other and form != "pair" else [part]
    return ["pair(", *pieces[1:], ")"] if form == "pair" else pieces[1:] or ["idn.on(I)"]


def text(root: Term) -> str:
    """The term as it would be typed."""
    pieces, namer = [], _namer.get() or (lambda _, own: own)
    stack: list[Term | str] = [unwrapped(root)]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            pieces.append(item)
        else:
            stack += reversed(_spelling(item, namer))
    return "".join(pieces)


def spelled(terms: Sequence[Term], namer: Namer) -> list[str]:
    """The texts of the terms, with the names that `namer` gives."""
    with setting(_namer, namer):
        return [text(term) for term in terms]
