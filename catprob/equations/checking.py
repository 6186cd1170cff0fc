"""`check`, `==` and `Equation`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from catprob._moved import restore_fields
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.structure import copy, pair
from catprob.channels.subs import instance_for
from catprob.channels.tabulation import rows_of
from catprob.core.messages import brief, shorten
from catprob.core.operands import HasTerm, how_to_use
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.core.types.arguments import places
from catprob.core.types.inference import finished
from catprob.equations.almost_surely import weighed
from catprob.equations.assertion import Assertion, Category, Prior, Region
from catprob.equations.axiom import Axiom, axiom_of
from catprob.equations.hidden_types import quote_with_types
from catprob.equations.independence import Independence
from catprob.equations.judging import Finding
from catprob.equations.quotes import quote, quote_together, spelled
from catprob.equations.running import run
from catprob.equations.sides import On, Side, domains, require_typed, unify
from catprob.equations.solution import Solution
from catprob.equations.solving import solve
from catprob.equations.tasks import Task, task_for
from catprob.equations.verdict import Verdict, combined
from catprob.errors import SpaceError, UndecidableError, ascii_text
from catprob.probability.monads import D
from catprob.states.display import Drawn
from catprob.states.measures.covering import cover
from catprob.states.multiset_spaces import Multisets
from catprob.states.user_functions import evaluating

if TYPE_CHECKING:
    from concurrent.futures import Executor


def side_text(side: Side) -> str:
    return side_texts([side])[0]


def side_texts(sides: Sequence[Side]) -> list[str]:
    return [each.short for each in quote_together(sides)]


def _search(task: Task, progress: bool, executor: Executor | None) -> tuple[Finding, bool]:
    """What the judge finds, and whether its cases stood for all points of an infinite space."""
    judge, dom = task.judge, task.judge.dom

    def attempt(cases: Space | list[Any]) -> Finding:
        count = len(cases) if isinstance(cases, list) else cases.size
        return run(judge, map(dom.unpack, cases), count, progress, executor)

    if task.inputs is not None:
        return attempt(task.inputs), False
    if (cases := judge.monad.cases([program.whole for program in judge.programs])) is not None:
        if not (inputs := [dom.read(dom.pack(args)) for args in cases]):
            raise UndecidableError(
                f"{judge.monad!r} gives no cases on {shorten(repr(dom))}, so nothing would be "
                "checked: let its method `cases` return at least one input"
            )
        return attempt(inputs), not dom.finite
    finding = attempt(cover(dom))
    if finding.interior_only:
        finding = attempt(cover(dom, faces=True))
    return finding, finding.counterexample is None and dom.continuous


def decide(
    task: Task, sides: Sequence[Side], progress: bool = False, executor: Executor | None = None
) -> Verdict:
    """Put the inputs of a task before its judge. `sides` are its terms as they were written."""
    finding, every_point = _search(task, progress, executor)
    quotes = quote_with_types(sides if task.prior is None else [*sides, task.prior], [task.dom])
    prior = None if task.prior is None else Prior.on(quotes.pop(), task.prior_dom)
    failed = slice(finding.step, finding.step + 2)
    support_of = None if task.inputs is None else prior
    about = Assertion(
        sides=tuple(quotes if finding.counterexample is None else quotes[failed]),
        domains=(Region(quote(task.dom), every_point and prior is None, support_of),),
        prior=prior,
        assumptions=finding.assumptions,
        category=Category.of(task.judge.monad),
    )
    return Verdict.of(about, finding.cases, finding.counterexample)


def is_symbolic(sides: Iterable[Any], spaces: Iterable[Space | None] = ()) -> bool:
    """Whether any of these has a symbolic size, an abstract object or an abstract box."""
    return any(isinstance(side, HasTerm) and side.term.variables for side in sides) or any(
        space is not None and space.variables for space in spaces
    )


def _has_open_size(space: Space) -> bool:
    return any(isinstance(wire, Multisets) and wire.balls is None for wire in space.wires)


def _observable(sides: Sequence[Side]) -> Space | None:
    """A finite space outside which no side is defined, because each starts with a conditional."""
    first, *others = (rows_of(term, term.dom) for term in unify(sides, None)[0])
    return first if first.finite and all(other == first for other in others) else None


def _check_chain(
    sides: Sequence[Side],
    on: On,
    almost_surely: Side | None,
    progress: bool,
    executor: Executor | None,
) -> Verdict:
    spaces = domains(on)
    if is_symbolic([*sides, almost_surely], spaces):
        equation = Equation(*sides, almost_surely=almost_surely)
        return equation.prove(None if on is None else [space for space in spaces if space])
    with evaluating():
        tasks = [task_for(sides, space, almost_surely) for space in spaces]
        if on is None and almost_surely is None and _has_open_size(tasks[0].judge.dom):
            tasks = [task_for(sides, _observable(sides), None)]
        for task in tasks if len(tasks) > 1 else ():
            judge = task.judge
            if task.inputs is None and not judge.monad.cases([p.whole for p in judge.programs]):
                cover(judge.dom)  # a domain that cannot be covered is refused before any work
        verdicts = []
        for task in tasks:
            verdicts.append(decide(task, sides, progress, executor))
            if verdicts[-1].counterexample is not None:
                break
    return combined(verdicts)


@how_to_use.register
def _of_axiom(value: Axiom) -> str:
    return "To assume an axiom, pass it to prove as given="


def equation_of(lhs: Side | Equation, rhs: Side | None) -> Equation:
    """What `check` or `prove` was given: two sides, or an equation alone."""
    if not isinstance(lhs, Equation):
        if rhs is None:
            as_channel(lhs)
            raise SpaceError(f"{shorten(str(lhs))} is only one side: give two, or an Equation")
        return Equation(lhs, rhs)
    if rhs is not None:
        raise SpaceError(
            f"{lhs!r} has its sides already, so {brief(rhs)} cannot be another: pass the other "
            "arguments by name, as in on=X"
        )
    return lhs


def check(
    lhs: Side | Equation,
    rhs: Side | None = None,
    on: On = None,
    almost_surely: Side | None = None,
    *,
    progress: bool = False,
    executor: Executor | None = None,
) -> Verdict:
    """Prove or refute `lhs = rhs`; what cannot be decided raises `UndecidableError`.

    An `Equation` may stand in place of the two sides.
    `on` is a space or a list of spaces, and may be left out if a side is typed.
    `almost_surely=prior` compares only where that state or channel gives weight. `progress` shows
    a bar, and `executor` spreads the inputs over any `concurrent.futures` executor. If anything is
    symbolic, the work goes to `prove`.

    >>> check(hg[2] @ mn[5], mn[2], on=D(Fin(3)))
    True: hg[2] @ mn[5] = mn[2] on D(Fin(3)), at every point (1 case)
    >>> check(shg[2] @ DD, shg[2], on=M[2](Fin(2))).counterexample.input
    Multiset("2|0>", over=Fin(2))
    """
    if isinstance(lhs, Equation) or rhs is None:
        return equation_of(lhs, rhs).check(on, almost_surely, progress=progress, executor=executor)
    return _check_chain([lhs, rhs], on, almost_surely, progress, executor)


def comparison(lhs: Side, rhs: Side) -> Verdict:
    """The verdict behind `lhs == rhs`. A generic equation is proved for all that it leaves open."""
    terms, _ = unify([lhs, rhs], None)
    from catprob.proofs.proving import prove_generic

    return check(lhs, rhs) if terms[0].dom.known else prove_generic(lhs, rhs)


def equal(lhs: Channel, rhs: Any) -> bool:
    """`lhs == rhs`. Different types mean unequal; an error inside a side is still an error."""
    try:
        unify([lhs, rhs], None)
    except SpaceError:
        return False
    return comparison(lhs, rhs).counterexample is None


@attrs.frozen(eq=False, repr=False, init=False, slots=False)
class Equation(Drawn):
    """A chain `a = b = c = ...` to check, to prove, to assume and to draw.

    With `almost_surely=prior` it says that the sides agree wherever the prior gives weight.

    >>> Equation(flrn @ hg[2] @ hg[3], flrn @ hg[2], flrn).check(on=M[4](Fin(2))).cases
    5
    """

    _internal = "independence reading terms"

    sides: tuple[Side, ...]
    name: str | None
    almost_surely: Side | None = None
    independence: Independence | None = None
    """What it says, if `Equation.independent` made it."""

    __setstate__ = restore_fields

    def __init__(
        self, *sides: Side, name: str | None = None, almost_surely: Side | None = None
    ) -> None:
        if len(sides) < 2:
            raise SpaceError(f"an equation needs two sides or more, not {len(sides)}: give them")
        for side in sides:
            as_channel(side)
        object.__setattr__(self, "sides", sides)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "almost_surely", almost_surely)
        object.__setattr__(self, "independence", None)

    @staticmethod
    def deterministic(
        channel: Side, *, name: str | None = None, almost_surely: Side | None = None
    ) -> Equation:
        """The equation which says that copying the output is the same as running twice.

        >>> print(Equation.deterministic(hg[2]))
        copy @ hg[2] = pair(hg[2], hg[2])
        """
        c = as_channel(channel)
        twice = copy.on(finished(c.term).cod.unrestricted()) @ c
        return Equation(twice, pair(c, c), name=name, almost_surely=almost_surely)

    @staticmethod
    def independent(
        joint: Side,
        left: int | Iterable[int] = 0,
        right: int | Iterable[int] = 1,
        given: int | Iterable[int] = (),
        *,
        name: str | None = None,
    ) -> Equation:
        """The equation which says that two groups of outputs are independent, given a third.

        >>> joint = Channel.abstract("joint", I, Fin(2) ** 3)
        >>> print(Equation.independent(joint, 0, 1, given=2))
        independence of wires [0] and [1] given [2] in joint
        """
        channel = of_term(finished(as_channel(joint).term))
        require_typed([channel.term])
        claim = Independence(channel, *(places(channel.cod, w) for w in (left, right, given)))
        return _of_independence(claim, name, None)

    def for_all(self, *boxes: Channel, given: Equation | Iterable[Equation] = ()) -> Axiom:
        """The axiom that the equation holds for any diagrams in place of these abstract boxes.

        It holds only where the premises in `given` do. Objects that only these boxes mention
        range too. A deterministic box ranges over deterministic diagrams, and a total one over
        those that cannot fail.

        >>> X, Y, Z = objects("X Y Z")
        >>> m, a, b = Channel.abstract("m", Y, Z), *(Channel.abstract(n, X, Y) for n in "ab")
        >>> print(Equation(a, b).for_all(a, b, given=Equation(m @ a, m @ b)))
        a = b, for all X, a and b, if m @ a = m @ b
        """
        premises = list(given) if isinstance(given, Iterable) else [given]
        for premise in premises:
            if not isinstance(premise, Equation):
                raise SpaceError(
                    f"{brief(premise)} cannot be a premise of an axiom: give an Equation, as in "
                    "for_all(a, b, given=Equation(f @ a, f @ b))"
                )
        return axiom_of(self, boxes, premises)

    @property
    def terms(self) -> list[Term]:
        """For the library's own modules: the terms of the sides, and then that of the prior."""
        prior = [] if self.almost_surely is None else [self.almost_surely]
        return [as_channel(part).term for part in (*self.sides, *prior)]

    @property
    def reading(self) -> tuple[str, Sequence[Side]]:
        """For the library's own modules: the words of its verdict, and the channels after them."""
        claim = self.independence
        return ("", self.sides) if claim is None else (claim.words, [claim.joint])

    def _under(self, almost_surely: Side | None) -> Equation:
        if almost_surely is None or almost_surely is self.almost_surely:
            return self
        if self.almost_surely is not None:
            raise SpaceError(f"{self!r} has a prior already: leave almost_surely= out of the call")
        if self.independence is not None:
            return _of_independence(self.independence, self.name, almost_surely)
        return Equation(*self.sides, name=self.name, almost_surely=almost_surely)

    def check(
        self,
        on: On = None,
        almost_surely: Side | None = None,
        *,
        progress: bool = False,
        executor: Executor | None = None,
    ) -> Verdict:
        """Check every equals sign, as `check` does. A false verdict names the one that fails."""
        prior = self._under(almost_surely).almost_surely
        verdict = _check_chain(self.sides, on, prior, progress, executor)
        about, (words, subjects) = attrs.evolve(verdict.about, name=self.name or ""), self.reading
        if words:
            about = attrs.evolve(
                about, words=words, sides=tuple(quote_with_types(subjects, about.spaces))
            )
        return verdict.restated(about)

    def prove(
        self,
        on: On = None,
        given: Any = (),
        almost_surely: Side | None = None,
        conditionals: bool = False,
    ) -> Verdict:
        """Prove every equals sign, as `prove` does. Each is searched alone."""
        from catprob.proofs.proving import prove_equation

        return prove_equation(self._under(almost_surely), on, given, conditionals)

    def solve(self, unknown: Channel, monad: Semantics = D, *, on: Space | None = None) -> Solution:
        """Is there a channel in `monad` that makes the equation true in place of `unknown`?

        The unknown is an abstract channel on finite spaces, which each side runs at most once.
        The answer is true or false, and has `channel`, `unique`, `other` and `certificate`.

        >>> forget = Channel.abstract("forget", M[3](Fin(2)), M[2](Fin(2)))
        >>> Equation(forget @ mn[3], mn[2]).solve(forget).channel == hg[2]
        True
        """
        return solve(self, unknown, monad, on)

    def subs(self, /, *values: Any, **named: Any) -> Equation:
        """The equation with values for its names, as `Channel.subs` takes them."""
        terms = self.terms
        instance = instance_for(terms, values, named)
        parts = [of_term(instance.term(term)) for term in terms]
        last = None if self.almost_surely is None else parts.pop()
        if self.independence is not None:
            return _of_independence(self.independence.substituted(instance), self.name, last)
        return Equation(*parts, name=self.name, almost_surely=last)

    def on(self, space: Space) -> Equation:
        """The equation with its domain fixed."""
        if (claim := self.independence) is not None:
            there = claim._replace(joint=claim.joint.on(space))
            return _of_independence(there, self.name, self.almost_surely)
        sides = map(of_term, unify(self.sides, space)[0])
        return Equation(*sides, name=self.name, almost_surely=self.almost_surely)

    def __bool__(self) -> bool:
        """So that `assert Equation(f, g)` cannot pass unchecked."""
        return bool(self.check())

    def __str__(self) -> str:
        words, sides = self.reading
        chain = f"{words} " * bool(words) + " = ".join(spelled(sides))
        if self.almost_surely is not None:
            chain += f", almost surely for {self.almost_surely}"
        return ascii_text(f"{self.name}: {chain}") if self.name else chain

    def __repr__(self) -> str:
        return f"<Equation {shorten(str(self), 400)}>"

    def _drawn(self) -> list[Channel]:
        """The sides with what they know of each other's types. Ill-typed ones draw too."""
        try:
            prior = self.almost_surely
            sides = self.sides if prior is None else weighed(self.sides, prior)
            return [of_term(term) for term in unify(sides, None)[0]]
        except SpaceError:
            return [as_channel(side) for side in self.sides]


def _of_independence(claim: Independence, name: str | None, prior: Side | None) -> Equation:
    equation = Equation(*claim.sides(), name=name, almost_surely=prior)
    object.__setattr__(equation, "independence", claim)
    return equation
