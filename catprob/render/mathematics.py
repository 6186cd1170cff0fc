"""The mathematical printer: spaces, boxes and whole terms as formulas."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from catprob.channels.conditionals import Conditional, Dagger
from catprob.channels.naming import bearer, numbering, reading_order
from catprob.channels.state_box import StateBox
from catprob.core.box import Box
from catprob.core.constants import PointBox
from catprob.core.messages import number_text, shorten
from catprob.core.powers import Repeated
from catprob.core.shown import Shown
from catprob.core.spaces.fin import Fin, SymbolicFin
from catprob.core.spaces.holes import Hole
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, SizeCondition
from catprob.core.spaces.space import Power, Product, Space
from catprob.core.spelling import DefaultName, is_infix
from catprob.core.terms import Graph, Leaf, Term, unwrapped
from catprob.render.formula import (
    Typeset,
    concatenated,
    formula,
    in_brackets,
    joined,
    operator,
    word,
)
from catprob.render.sums import Sums, entries_of
from catprob.states.dist import Simplex
from catprob.states.interval import UnitInterval
from catprob.states.multiset_spaces import Multisets
from catprob.urns.dirichlet import Uniform

T = TypeVar("T")

_STRUCTURE = {"idn": "id", "copy": "copy", "discard": "discard", "swap": "swap"}
_SIGNS = {"seq": r"\circ", "par": r"\otimes", "pair": ","}
_RELATIONS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_LABELS_SHOWN, _LONGEST_STATE, _LONGEST_BOX, _LONGEST_PROGRAM = 8, 26, 100, 20


def variable(name: str) -> Typeset:
    """The name of a size or an object, in which `K1` and `K_1` have a subscript."""
    if found := re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_([^\W_]+))", name):
        return formula("{#1}_{#2}", word(found[1]), word(found[2] or found[3]))
    return word(name)


def size(text: str) -> Typeset:
    """Sizes from the text that they print as: `2*K + X.size` is `2K + |X|`."""
    names: list[Typeset] = []

    def place(found: re.Match[str]) -> str:
        names.append(variable(found[1]))
        return f"{{|#{len(names)}|}}" if found[2] else f"#{len(names)}"

    return formula(re.sub(r"\*?([^\W\d]\w*)(\.size)?", place, text), *names)


def is_unnamed_state(term: Term) -> bool:
    if not isinstance(term, Leaf) or term.dom.wires or term.box.latex is not None:
        return False
    return term.box.name == "state" or isinstance(term.box.name, DefaultName)


def _is_power(form: str, parts: Sequence[Term]) -> bool:
    return form == "par" and len(parts) > 2 and len(set(map(id, parts))) == 1


def _is_program(graph: Graph) -> bool:
    """Whether it is a `@diagram` that is small enough to be written out."""
    return graph.label.form == "diagram" and len(graph.steps) <= _LONGEST_PROGRAM


def _is_line(graph: Graph) -> bool:
    """Whether each step reads just what the one before it made."""
    ends = [tuple(graph.ins), *(end for step in graph.steps for end in step[1:]), tuple(graph.outs)]
    return ends[::2] == ends[1::2]


class Notation:
    """The printer for things that are shown together, in which different boxes differ in name.

    `spaces` gives some spaces short names. `in_picture` keeps formulas small enough for a box.
    """

    def __init__(self, spaces: Mapping[Space, str] | None = None, in_picture: bool = False) -> None:
        self.spaces, self.in_picture = spaces or {}, in_picture
        self.sums = Sums(short=in_picture, inline=in_picture)
        self.named: dict[int, tuple[Term, Typeset]] = {}
        self.numbers: dict[int, int] = {}

    def settled(self, terms: Sequence[Term], write: Callable[[], T]) -> T:
        """What `write` gives with this printer. If names clash, it runs again with numbers."""
        result, order = write(), reading_order(terms)
        met = sorted(self.named.items(), key=lambda entry: order.get(entry[0], len(order)))
        self.numbers = numbering(
            ((term, name.text) for _, (term, name) in met),
            lambda name, number: name + formula(f"_{{{number}}}").text,
        )
        return write() if self.numbers else result

    # Spaces.

    def space(self, space: Space) -> Typeset:
        if space in self.spaces:
            return word(str(self.spaces[space]))
        if type(space).to_latex is not Shown.to_latex:
            own = space.to_latex()
            if space.variables:  # it may hold a size as that prints, such as 2*K
                own = re.sub(r"(?<=\d)\*(?=[^\W\d])", "", own)
            return formula(own).or_else(repr(space))
        return self.plain_space(space)

    def plain_space(self, space: Space) -> Typeset:
        """The formula of a space that has no name or formula of its own."""
        match space:
            case Multisets() | Simplex():
                head = r"\mathcal{M}" if isinstance(space, Multisets) else r"\mathcal{D}"
                head += r"_{\mathit{fs}}" * space.is_full
                balls = space.balls if isinstance(space, Multisets) else None
                head += "[#2]" * (balls is not None)
                return formula(head + "(#1)", self.space(space.base), self.parameter(balls))
            case Product():
                return self._product(space.wires)
            case Power():
                return formula("{#1}^{#2}", self.space(space.base), self.parameter(space.exponent))
            case Fin():
                return self._set(space)
            case SymbolicFin():
                return formula(r"\mathbf{#1}", self.parameter(space.length))
            case AbstractObject():
                return variable(space.name)
            case UnitInterval():
                return formula("[0, 1]")
            case Hole():
                return formula(r"{\cdot}")
        if type(space).__repr__ is not Space.__repr__:
            return word(shorten(repr(space), 60))
        name, parameters = word(type(space).__name__), space.parameters().values()
        listed = joined(",", map(self.parameter, parameters))
        return formula("#1(#2)", name, listed) if parameters else name

    def parameter(self, value: Any) -> Typeset:
        if isinstance(value, Space):
            return self.space(value)
        if isinstance(value, Size):
            return size(repr(value))
        if isinstance(value, SizeCondition):
            ends = self.parameter(value.lhs), self.parameter(value.rhs)
            return joined(_RELATIONS.get(value.relation, value.relation), ends)
        if isinstance(value, tuple | list):
            return in_brackets(joined(",", map(self.parameter, value)))
        return formula(self.sums.outcome(value, outer=False))

    def _product(self, wires: Sequence[Space]) -> Typeset:
        factors = []
        for factor, run in itertools.groupby(map(self.space, wires)):
            count = len(list(run))
            if count > 2:
                factors.append(formula(f"{{#1}}^{{{count}}}", factor))
            else:
                factors += [in_brackets(factor) if factor.loose else factor] * count
        abstract = all(isinstance(wire, AbstractObject) for wire in wires)
        return joined(r"\otimes" if abstract else r"\times", factors) if wires else formula("I")

    def _set(self, space: Fin) -> Typeset:
        count = space.size
        if space.counting and list(itertools.islice(space, 2)) == [0, 1][:count]:
            return formula(rf"\mathbf{{{number_text(count)}}}")
        if count <= _LABELS_SHOWN or not (self.in_picture or space.counting):
            return formula(r"\{#1\}", joined(",", map(self.parameter, space)))
        first, second = itertools.islice(space, 2)
        last = first + (count - 1) * (second - first) if space.counting else space.listing[-1]
        return formula(r"\{#1, #2, \ldots, #3\}", *map(self.parameter, (first, second, last)))

    # Boxes.

    def _name(self, term: Term, make: Callable[[], Typeset]) -> Typeset:
        """A formula that may be the name of something else too, with its number if it is."""
        if (key := bearer(term)) not in self.named:
            self.named[key] = term, make()
        name, number = self.named[key][1], self.numbers.get(key)
        return formula(f"{{#1}}_{{{number}}}", name) if number else name

    def _given(self, term: Term, name: str, latex: str | None) -> Typeset:
        """The name or the formula that was given, with a symbolic index set as mathematics."""
        source = name if latex is None else latex
        found = re.fullmatch(r"(.+)\[([\w.*+\-, ]+)\]", source) if term.variables else None
        stem = found[1] if found else source
        head = word(stem) if latex is None else formula(stem)
        whole = concatenated([head, formula("[#1]", size(found[2]))]) if found else head
        return whole.or_else(name)

    def _state(self, box: Box) -> Typeset:
        """A state without a name is written out if there is room, and is else called omega."""
        state = getattr(box, "state", None)
        if isinstance(box, StateBox):
            if box.gives_laws or entries_of(state, 0)[1] <= (4 if self.in_picture else 16):
                written = formula(self.sums.kets(box.state))
                if not self.in_picture or (written.legible and written.length <= _LONGEST_STATE):
                    return written
        elif state is not None and hasattr(state, "to_latex"):
            written = formula(state.to_latex())
            if not self.in_picture or written.length <= _LONGEST_BOX:
                return written.or_else("ω")
        return formula(r"\omega")

    def _atom(self, leaf: Leaf) -> Typeset:
        box = leaf.box
        if is_unnamed_state(leaf):
            return self._state(box)
        if isinstance(box, Uniform):
            return formula(r"\mathit{uf}_{#1}", self.space(box.space))
        if isinstance(box, PointBox) and box.latex is None:
            return self._fitted(formula(self.sums.outcome(box.value, outer=False)))
        return self._given(leaf, box.name, box.latex)

    def _fitted(self, label: Typeset) -> Typeset:
        if self.in_picture and label.length > _LONGEST_BOX:
            return word(f"{label.text[:40]} ⋯ {label.text[-20:]}")
        return label

    def box(self, leaf: Leaf) -> Typeset:
        box = leaf.box
        if box.notation is not None:
            parts = map(self.term, box.inner_terms())
            made = formula(box.notation, *parts).or_else(box.text())
        elif isinstance(box, Dagger):
            made = formula(r"{#1}^{\dagger}_{#2}", self.term(box.forward), self.term(box.prior))
        elif isinstance(box, Conditional):
            given = ",".join(str(place + 1) for place in box.given)
            made = formula(rf"{{#1}}_{{\mid\pi_{{{given}}}}}", self.term(box.joint))
        elif isinstance(box, Repeated):
            count = self.parameter(box.count)
            made = formula(r"{#1}^{\otimes #2}", self.term(box.inner), count)
        else:
            return self._name(leaf, lambda: self._atom(leaf))
        short = self._fitted(made)
        return made if short is made else self._name(leaf, lambda: short)

    # Terms.

    def _pieces(self, term: Term) -> Sequence[Term | Typeset]:
        if isinstance(term, Leaf):
            return [self.box(term)]
        if term.label.form in _SIGNS and not term.label.name:
            return self._combined(term.label.form, [unwrapped(step.term) for step in term.steps])
        return self._one_box(term)

    def _one_box(self, term: Graph) -> Sequence[Term | Typeset]:
        """Structure, or a graph that has a name."""
        label = term.label
        if label.form in _STRUCTURE:
            return [formula(rf"\mathrm{{{_STRUCTURE[label.form]}}}")]
        if label.name.startswith("marginal(") and not term.steps:
            return [formula(rf"\pi_{{{','.join(str(bus + 1) for bus in term.outs)}}}")]
        if label.form == "named" and label.name == "state" and label.latex is None:
            inner = term.steps[0].term  # what `Channel.from_state` makes of a `CustomState`
            if is_unnamed_state(inner):
                return [inner]
        if _is_program(term) and not label.name.isidentifier() and not self.in_picture:
            return [self._program(term)]  # its name is only the code that made it
        return [self._name(term, lambda: self._given(term, label.name, label.latex))]

    def _combined(self, form: str, parts: Sequence[Term]) -> Sequence[Term | Typeset]:
        """Terms in sequence, in parallel or in a pair."""
        if not parts:
            return [formula(r"\mathrm{id}_{I}")]
        if _is_power(form, parts):
            return [formula(rf"{{#1}}^{{\otimes {len(parts)}}}", self.term(parts[0]))]
        pieces: list[Term | Typeset] = []
        sign = operator(_SIGNS[form])
        for part in reversed(parts) if form == "seq" else parts:
            pieces.append(sign)
            same = isinstance(part, Graph) and part.label.form == form
            pieces += [part] if same or form == "pair" else self._operand(part)
        if form == "pair":
            return [Typeset("\\langle ", word("⟨").runs), *pieces[1:], formula(r"\rangle")]
        return pieces[1:]

    def _operand(self, term: Term) -> Sequence[Term | Typeset]:
        """The pieces of a term beside an operator, in brackets if it has an operator too."""
        if isinstance(term, Graph) and term.label.form in _SIGNS:
            parts = [step.term for step in term.steps]
            loose = is_infix(term) and len(parts) > 1 and not _is_power(term.label.form, parts)
            return [formula("("), term, formula(")")] if loose else [term]
        inner = self.term(term)
        return [in_brackets(inner) if inner.loose else inner]

    def term(self, root: Term) -> Typeset:
        written = []
        stack: list[Term | Typeset] = [root]
        while stack:
            item = stack.pop()
            if isinstance(item, Typeset):
                written.append(item)
            else:
                stack += reversed(self._pieces(unwrapped(item)))
        return concatenated(written)

    def side(self, term: Term) -> Typeset:
        """A whole side of an equation, where a small `@diagram` is written out."""
        term = unwrapped(term)
        if isinstance(term, Graph) and _is_program(term):
            return self._program(term)
        return self.term(term)

    def _program(self, term: Graph) -> Typeset:
        """A composite if its boxes form a line, and else a list of them with named wires."""
        if _is_line(term):
            parts = [unwrapped(step.term) for step in term.steps]
            if len(parts) < 2:
                return self.term(parts[0]) if parts else formula(r"\mathrm{id}")
            pieces = self._combined("seq", parts)
            return concatenated(p if isinstance(p, Typeset) else self.term(p) for p in pieces)
        buses = [*term.ins, *(bus for step in term.steps for bus in step.outs)]
        names = {bus: formula(f"x_{{{i}}}") for i, bus in enumerate(buses, 1)}

        def listed(some: Sequence[int], always: bool = False) -> Typeset:
            inner = joined(",", [names[bus] for bus in some])
            return inner if len(some) == 1 and not always else in_brackets(inner)

        lines = []
        for inner, ins, outs in term.steps:
            call = self.term(inner)
            if ins:
                call = concatenated([in_brackets(call) if call.loose else call, listed(ins, True)])
            lines.append(concatenated([listed(outs), operator(r"\leftarrow"), call]))
        body = joined(r";\;", [*lines, listed(term.outs)])
        body = formula(r"\bigl[#1\bigr]", body) if lines else body
        return concatenated([listed(term.ins), operator(r"\mapsto"), body]) if term.ins else body
