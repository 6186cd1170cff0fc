"""Boxes whose meaning a user wrote in Python. Each result is checked against the box's type."""

from __future__ import annotations

import copy
import inspect
import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from catprob.algebra.declared.vocabulary import joined_sequences
from catprob.algebra.probing import inside_probe
from catprob.algebra.ratio import Ratio
from catprob.algebra.symbols import is_sympy, to_sympy
from catprob.channels.substitution import Substitution
from catprob.core.box import Args, Box, Instance
from catprob.core.caches import outside_call
from catprob.core.generic import GenericBox
from catprob.core.messages import brief, shorten
from catprob.core.monad import Monad
from catprob.core.powers import as_written
from catprob.core.semantics import Semantics, defines
from catprob.core.spaces.fingerprints import ByIdentity
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.homes import home
from catprob.core.spaces.space import Power, Space, as_space, beside, summands
from catprob.core.types.patterns import GENERIC_MARK
from catprob.errors import DomainError, ParseError, SpaceError, WeightError
from catprob.probability.backends import backend
from catprob.probability.evaluation.shortcuts import RunsInBulk
from catprob.probability.foreign_values import SymbolSearch, refusal, require_no_symbols
from catprob.probability.monads import D
from catprob.reading.weights import to_weight
from catprob.states.multiset_spaces import balls
from catprob.states.substitution import Assignment, substitute_symbols, substituted_result
from catprob.states.user_functions import arguments_text, call_user

_NOT_DATA = {"assignments", "monad", "untyped"}


def as_monad(monad: object) -> Semantics:
    if not isinstance(monad, Semantics):
        from_sympy = type(monad).__module__.startswith("sympy")
        raise SpaceError(
            f"monad={brief(monad)} is no monad: give D, S, G, SG or an instance, as in MyMonad()"
            + ". This S is SymPy's, so write catprob.S" * from_sympy
        )
    return monad


class CustomBox(GenericBox):
    """A box with data of its own. Subclass it with `apply`, and wrap it with `channel_of`.

    `monad=None` makes it deterministic. The types may hold the variables of `any_size` and
    `any_space`.

    >>> from catprob.extend import CustomBox, channel_of
    >>> class Coin(CustomBox):
    ...     def apply(self):
    ...         return {0: "1/2", 1: "1/2"}
    >>> print(channel_of(Coin("coin", I, Fin(2)))())
    1/2|0> + 1/2|1>
    """

    _internal = "assignments declared untyped"

    monad: Semantics | None
    types: Mapping[str, Any] = {}
    """While `apply` runs: the value of each such variable, by name."""
    assignments: tuple[Assignment, ...] = ()
    untyped: CustomBox | None = None

    def __init__(
        self,
        name: str,
        dom: Space,
        cod: Space,
        monad: Semantics | None = D,
        latex: str | None = None,
    ) -> None:
        self.name, self.latex = str(name), latex
        self.monad = None if monad is None else as_monad(monad)
        self._declare(as_space(dom, "the domain"), as_space(cod, "the codomain"))

    def apply(self, *inputs: Any) -> Any:
        """The monadic value at one value for each input wire; if deterministic, the output."""
        raise SpaceError(
            f"{self.name} has no apply, so it cannot be run by itself: define apply, or read its "
            "data in run_wiring"
        )

    def with_values(self, values: Assignment) -> CustomBox | None:
        """Optional: the box with values for the symbols in its data, for `subs`.

        By default `subs` changes only what `apply` returns. That is not enough for a box whose
        semantics reads its data.
        """
        return None

    # The rest is the library's side of the box.

    declared: Sequence[Sequence[Space]] = ()
    """Once it is typed: the space that each declared input and output wire stands for."""

    _formula_wires: Sequence[Space] = ()
    """Its inputs and outputs as they were written, so that `X ** (K + 1)` is one of them."""

    def _declare(self, dom: Space, cod: Space) -> None:
        self.dom, self.cod = dom, cod
        if dom.variables or cod.variables:
            self._formula_wires = as_written(dom) + as_written(cod)
        if any(name.startswith(GENERIC_MARK) for name in dom.variables | cod.variables):
            for wire in (*dom.wires, *cod.wires):
                if isinstance(wire, Power) and GENERIC_MARK in str(wire.exponent):
                    raise DomainError(
                        f"{self.name} cannot be generic in its number of wires, as in {wire!r}: "
                        "make the exponent the index of a family"
                    )
            self.set_signature(dom, cod)

    @property
    def counts_colours(self) -> bool:  # type: ignore[override]
        """A generic function can see the colours that it is used at."""
        return self.signature is not None

    def formula_at(self, dom: Space, cod: Space) -> Callable[..., Any] | None:
        """A keyword-only parameter that is named like a generic variable gets its value."""
        if self.formula is None:
            return None
        formula, types = self.formula, self.types_at(dom, cod)
        named = {name: types[name] for name in _keywords(formula) if name in types}
        lengths, filled = [], self.match_signature(dom, cod).filled
        for wire in self._formula_wires:
            powers = [wire] if isinstance(wire, Power) else filled(wire).wires
            lengths += [len(summands(p.exponent)) for p in powers if isinstance(p, Power)]
        return lambda *values: formula(*joined_sequences(values, lengths), **named)

    def typed(self, dom: Space, cod: Space) -> Box:
        if self.signature is None:
            return self
        box = copy.copy(self)
        box.dom, box.cod, box.types = dom, cod, self.types_at(dom, cod)
        box.signature, box.untyped = None, self
        filled = self.match_signature(dom, cod).filled
        box.declared = [[filled(wire) for wire in end.wires] for end in self.signature]
        return box

    def _applied(self, *args: object) -> Any:
        """`apply` with one value for each declared wire, even if that stands for several."""
        if self.untyped is None:
            return self.apply(*args)
        box, (ins, outs), rest = self, self.declared, iter(args)
        if any(value is None for value in self.types.values()):  # the input tells the open sizes
            box = copy.copy(self)
            own = (
                home(x) if balls(w) is None and w.colour_space else w
                for w, x in zip(self.dom.wires, args, strict=True)
            )
            box.types = self.untyped.types_at(beside(w or RUN for w in own), self.cod)
        result = box.apply(*(wire.pack([next(rest) for _ in wire.wires]) for wire in ins))
        if len(outs) < 2 or all(len(wire.wires) == 1 for wire in outs):
            return result

        def flat(outcome: Any) -> Any:
            if not isinstance(outcome, tuple) or len(outcome) != len(outs):
                return outcome
            return self.cod.pack(
                [x for w, y in zip(outs, outcome, strict=True) for x in w.unpack(y)]
            )

        if self.monad is None:
            return flat(result)
        return {flat(y): w for y, w in result.items()} if type(result) is dict else result

    def identity(self) -> Hashable:
        """A subclass may define `==`, but that would not know of `subs`."""
        box = self if self.untyped is None else self.untyped
        return box if type(box).__eq__ is object.__eq__ else ByIdentity(box)

    def _read(self, raw: object, args: Args) -> Any:
        try:
            return (
                self.cod.read(raw)
                if self.monad is None
                else backend(self.monad).read_value(raw, self.cod)
            )
        except (SpaceError, WeightError) as error:
            raise self._named(error, args) from None
        except ParseError as error:
            advice = "A function that returns a label, and no state, needs Channel.deterministic"
            raise self._named(ParseError(f"{error}\n{advice}"), args) from None

    def _named(self, error: Exception, args: Args) -> Exception:
        return type(error)(f"in the result of {self.name}({arguments_text(args)}): {error}")

    def _written(self) -> object:
        """What the user wrote."""
        return self

    def _call(self, element: object, as_returned: bool = False) -> Any:
        """The checked value at an element: as it was read, or else `as_returned` by `apply`."""
        args = self.dom.unpack(self.dom.export(element))

        def read(raw: object) -> Any:
            value = self._read(raw, args)
            return raw if as_returned else value

        return call_user(
            f"the function of {self.name}",
            self._applied,
            args,
            self.dom.continuous,
            read,
            written=self._written(),
            comparable=self.monad is None or D.common_with(self.monad) is not None,
        )

    def _call_substituted(self, element: object) -> Any:
        monad = self.monad

        def substitute(value: Any, values: Assignment) -> Any:
            try:
                if monad is not None:
                    return backend(monad).substitute(value, values)
                changed = substitute_symbols(_as_weights(self.cod, value), values)
                return self.cod.read(self.cod.export(_as_formulas(self.cod, changed)))
            except (SpaceError, WeightError) as error:
                raise self._named(error, self.dom.unpack(element)) from None

        # The default `substitute` knows no normal form, so `coerce` must come after it.
        raw = monad is not None and not defines(monad, "substitute")
        value = substituted_result(
            lambda x: self._call(element if self.dom.finite else _as_formulas(self.dom, x), raw),
            () if self.dom.finite else _as_weights(self.dom, element),
            self.assignments,
            substitute,
        )
        return self._read(value, self.dom.unpack(element)) if raw else value

    def run(self, args: Args, cod: Space) -> Any:
        element = self.dom.read(self.dom.pack(args))
        value = self._call_substituted(element) if self.assignments else self._call(element)
        if self.monad is not None:
            return backend(self.monad).row_of(value, cod)
        try:
            return cod.read(value)
        except SpaceError as error:
            raise self._named(error, args) from None

    def _require_symbols_in_results(self, values: Assignment) -> None:
        """Refuse `subs` if the symbols can reach a value other than through `apply`."""
        if self.monad is None or isinstance(self.monad, Monad):
            return
        data = {name: part for name, part in vars(self).items() if name not in _NOT_DATA}
        if SymbolSearch(data, values).found:
            raise refusal(f"the data of {self.name}", "define the method with_values of its class")

    def substituted(self, instance: Instance) -> Box:
        if instance.symbols:
            require_no_symbols(self.monad, instance.symbols)
            if (own := self.with_values(instance.symbols)) is not None:
                return own.substituted(Substitution({}, instance.types, instance.boxes))
            self._require_symbols_in_results(instance.symbols)
        box = copy.copy(self)
        box._declare(*instance.index(self.signature or (self.dom, self.cod)))
        box._formula_wires = [w for v in self._formula_wires for w in as_written(instance.space(v))]
        if instance.symbols:
            box.assignments = (*self.assignments, instance.symbols)
        return box


def _keywords(function: Callable[..., Any]) -> set[str]:
    parameters = inspect.signature(function).parameters.values()
    return {p.name for p in parameters if p.kind is p.KEYWORD_ONLY}


def _as_weights(space: Space, element: Any) -> Any:
    """The element with weights for its SymPy formulas, so that `subs` sees their symbols.

    In a finite space a formula is only a label, and stays.
    """
    parts = zip(space.wires, space.unpack(element), strict=True)
    return space.pack(
        [to_weight(x) if is_sympy(x) and not (w.finite or w.continuous) else x for w, x in parts]
    )


def _as_formulas(space: Space, element: Any) -> Any:
    """The inverse of `_as_weights`."""
    parts = zip(space.wires, space.unpack(element), strict=True)
    return space.pack(
        [to_sympy(x) if isinstance(x, Ratio) and not w.continuous else x for w, x in parts]
    )


def _read_each(space: Space, values: list[Any]) -> list[Any]:
    """Discrete values as elements of a space. Each value on each wire is read only once."""
    wires = space.wires
    if len(wires) < 2 or set(map(type, values)) != {tuple}:
        return list(map(space.read, values))
    columns = zip(wires, zip(*values, strict=True), strict=True)
    read = [map({x: wire.read(x) for x in set(xs)}.__getitem__, xs) for wire, xs in columns]
    return list(zip(*read, strict=True))


def _exported(wire: Space, column: Sequence[Any]) -> Iterator[Any]:
    """The values on a wire as a function gets them. Each is read once."""
    return map({x: wire.export(wire.read(x)) for x in set(column)}.__getitem__, column)


class FunctionBox(CustomBox, RunsInBulk):
    """A function with one argument for each wire.

    A keyword-only parameter that is named like a generic variable gets that variable's value.
    """

    keywords: tuple[str, ...] = ()

    def __init__(
        self,
        fn: Callable[..., Any],
        dom: Space,
        cod: Space,
        monad: Semantics | None,
        name: str | None = None,
        latex: str | None = None,
    ) -> None:
        if not callable(fn):
            raise SpaceError(f"{brief(fn)} is not a function: for a table use Channel.from_matrix")
        own = getattr(fn, "__name__", "<lambda>")
        name = ("f" if own == "<lambda>" else own) if name is None else name
        super().__init__(name, dom, cod, monad, latex)
        self.fn = fn
        try:
            signature = inspect.signature(fn)
        except ValueError:
            return  # some builtins have no signature
        named = _keywords(fn)
        self.keywords = tuple(name for name in self.types_at(self.dom, self.cod) if name in named)
        try:
            signature.bind(*dom.wires, **dict.fromkeys(self.keywords))
        except TypeError as error:
            raise SpaceError(
                f"the function of {self.name} does not fit {shorten(repr(dom))} ({error}): "
                "give it one argument a wire"
            ) from None

    def _written(self) -> object:
        return self.fn

    def run_each(self, inputs: Sequence[Args], cod: Space) -> list[Any] | None:
        """A deterministic function of discrete values needs no watching, so it is just mapped."""
        discrete = not (self.dom.continuous or self.cod.continuous or inside_probe())
        if (
            self.monad is None
            and discrete
            and self.dom.wires
            and not (self.assignments or self.untyped)
        ):
            with suppress(Exception):  # `run` raises it again, and says where
                columns = zip(self.dom.wires, zip(*inputs, strict=True), strict=True)
                exported = zip(*itertools.starmap(_exported, columns), strict=True)
                # `map` would end quietly at a StopIteration.
                raw = outside_call(lambda: [self.fn(*args) for args in exported])
                distinct = list(set(raw))
                read = _read_each(self.cod, distinct)
                if cod.fingerprint != self.cod.fingerprint:
                    read = _read_each(cod, read)
                results = dict(zip(distinct, read, strict=True))
                return list(map(results.__getitem__, raw))
        return None

    def apply(self, *inputs: Any) -> Any:
        return self.fn(*inputs, **{name: self.types[name] for name in self.keywords})
