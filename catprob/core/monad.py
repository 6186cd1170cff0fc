"""A monad on sets, and the evaluation of a diagram in its Kleisli category.

A monad T has values T(X), a `unit` that makes a certain value, and a `bind` that runs one value
after another. A channel X -> Y is a function X -> T(Y). To evaluate a diagram, `run_in_order` keeps
one monadic value, whose outcomes are the values on all wires that are still to be read, and binds
it to one box after another. Copying and discarding are then no more than reading a wire twice or
not at all. Every faster evaluator is tested against this one.

`Monad` has two bases. `Effect` says how monads combine, which is all that a term needs to know.
`Semantics` adds the meaning of a whole wiring, and `Monad` gets that meaning from `bind`.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from catprob.core.box import Args
from catprob.core.semantics import Semantics
from catprob.core.wiring import Node, Wiring


class Monad(Semantics):
    """Subclass this with `unit` and `bind` to get channels, `@`, `*`, `@diagram` and `check`.

    Monadic values are compared with `==`. Boxes run in the order written. Setting `commutative`
    allows reordering them, and `affine` allows dropping those whose outputs are unused;
    `catprob.laws` tests both claims.

    >>> class Lists(Monad):
    ...     def unit(self, x):
    ...         return (x,)
    ...     def bind(self, m, f):
    ...         return tuple(y for x in m for y in f(x))
    >>> Lists().product((0, 1), ("a",))
    ((0, 'a'), (1, 'a'))
    """

    @abstractmethod
    def unit(self, x: Any) -> Any:
        """The value that is certainly `x`."""

    @abstractmethod
    def bind(self, m: Any, f: Callable[[Any], Any]) -> Any:
        """Run `m`, and then `f` on its outcome."""

    def map(self, m: Any, f: Callable[[Any], Any]) -> Any:
        """Apply an ordinary function to the outcome of `m`."""
        return self.bind(m, lambda x: self.unit(f(x)))

    def join(self, mm: Any) -> Any:
        """Flatten a value whose outcomes are monadic values."""
        return self.bind(mm, lambda m: m)

    def product(self, m: Any, n: Any) -> Any:
        """Run `m` and then `n`, and pair their outcomes."""
        return self.bind(m, lambda x: self.bind(n, lambda y: self.unit((x, y))))

    def examples(self, elements: Sequence[Any]) -> Sequence[Any]:
        """Optional: some values with effects over these elements, for `catprob.laws`."""
        return ()

    def run_wiring(self, wiring: Wiring, args: Args) -> Any:
        """By default a diagram is evaluated with `unit` and `bind`, box after box."""
        return run_in_order(wiring, self, args)


def _extend(monad: Monad, so_far: object, node: Node, live: list[int], kept: list[int]) -> Any:
    """Bind one more box. Outcomes list the values on the `live` wires before, and `kept` after."""
    cod = node.term.cod

    def step(environment: Args) -> Any:
        values = dict(zip(live, environment, strict=True))

        def store(outcome: Any) -> Any:
            outs = dict(zip(node.outs, cod.unpack(cod.read(outcome)), strict=True))
            return monad.unit(tuple(outs[w] if w in outs else values[w] for w in kept))

        result = node.run([values[wire] for wire in node.ins])
        if node.box.monad is None:
            return store(result)
        return monad.bind(result, store)

    return monad.bind(so_far, step)


def run_in_order(wiring: Wiring, monad: Monad, args: Args) -> Any:
    """The monadic value at one input. Nothing is reordered or dropped."""
    last = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.ins}
    last |= dict.fromkeys(wiring.outputs, len(wiring.nodes))
    live, so_far = list(wiring.inputs), monad.unit(args)
    for i, node in enumerate(wiring.nodes):
        kept = [wire for wire in (*live, *node.outs) if last.get(wire, -1) > i]
        live, so_far = kept, _extend(monad, so_far, node, live, kept)
    cod, places = wiring.cod, [live.index(wire) for wire in wiring.outputs]
    return monad.bind(so_far, lambda env: monad.unit(cod.read(cod.pack([env[i] for i in places]))))


class Identity(Monad):
    """The monad without effects, whose channels are plain functions."""

    commutative = affine = True

    def unit(self, x: Any) -> Any:
        return x

    def bind(self, m: Any, f: Callable[[Any], Any]) -> Any:
        return f(m)
