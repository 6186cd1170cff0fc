"""The actions of the functors `M` and `D` on deterministic channels."""

from __future__ import annotations

from typing import Any

from catprob.channels.box import Args, Box
from catprob.channels.channel import Channel, of_box, of_term
from catprob.channels.operators import as_channel
from catprob.channels.shapes import balls, colours
from catprob.channels.typing import refine
from catprob.errors import DomainError, SpaceError
from catprob.monads.probability import Probability
from catprob.values.dist import Dist, Simplex
from catprob.values.ket_printer import brief, shorten
from catprob.values.multiset import Multiset, Multisets
from catprob.values.spaces import Space
from catprob.values.substitution import Assignment
from catprob.values.table import Table


class Lifted(Box):
    """`f` applied to each colour of a multiset or a point."""

    def __init__(self, functor: str, f: Channel, size: int | None = None) -> None:
        self.functor, self.f = functor, as_channel(f)
        if not isinstance(self.f.monad, Probability):
            raise SpaceError(
                f"{functor}.lift needs a deterministic channel, not one in {f.monad!r}"
            )
        self.name = f"{functor}({shorten(str(f), 60)})"
        self.dom, self.cod = (self._of(end, size) for end in (self.f._term.dom, self.f._term.cod))

    def _of(self, base: Space, size: int | None) -> Space:
        base = base._unrestricted()
        return Simplex(base) if self.functor == "D" else Multisets(base, size)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        inner = refine(self.f._term, colours(dom), colours(cod))
        size = balls(cod) if balls(dom) is None else balls(dom)
        return self._of(inner.dom, size), self._of(inner.cod, size)

    def run(self, args: Args, cod: Space) -> Any:
        (value,), base = args, colours(cod)
        f = of_term(refine(self.f._term, value.space, base))
        pairs = []
        for x, weight in value._entries():
            image = f._at(*value.space._unpack(x))
            if len(outcomes := image._entries()) != 1 or image._mentioned() - image._blocks():
                raise DomainError(
                    f"{self.text()} needs a deterministic channel, but at {brief(x)} it gives "
                    f"{brief(image)}: make one with Channel.deterministic"
                )
            pairs.append((base._read(outcomes[0][0]), weight))
        if self.functor == "D":
            return Dist._new(base, Table.of(pairs, order=base._order))
        return Multiset._of(base, pairs)

    def substitute(self, values: Assignment) -> Box:
        return Lifted(self.functor, self.f.subs(values), balls(self.dom))

    def text(self) -> str:
        return f"{self.functor}.lift({shorten(str(self.f))})"


def lift_to_multisets(f: Channel, size: int | None) -> Channel:
    return of_box(Lifted("M", f, size))


def lift_to_points(f: Channel) -> Channel:
    return of_box(Lifted("D", f))
