"""Exact numbers with symbols, for a semantics that does its own algebra.

SymPy expressions are slow to keep in lowest terms, and `== 0` on them compares only their form. A
`Scalar` computes as the weights of a state do, so a theory gets their speed and their care.
"""

from __future__ import annotations

from flint import fmpq

from catprob.algebra.ratio import Ratio, Weight, inverse
from catprob.algebra.rings import from_fmpq
from catprob.algebra.symbols import Expr, is_opaque, is_zero, tidy
from catprob.errors import WeightError
from catprob.reading.weights import Number, publish, to_weight
from catprob.states.substitution import Assignment, substitute_symbols


class Scalar:
    """A number or a formula in symbols, which has `+ - * /` and is kept in lowest terms.

    It is false only if it is zero for all values of its symbols, and `==` goes by that. Where exact
    algebra cannot tell, they raise `UndecidableError`. A verdict lists what was divided by.
    It takes any number that `as_number` takes, and FLINT's `fmpq`.

    >>> import sympy
    >>> from catprob.extend import Scalar
    >>> a = Scalar(sympy.Symbol("a"))
    >>> ((a * a - 1) / (a - 1)).number, bool(a - a), (a / a).is_rational
    (a + 1, False, True)
    """

    __slots__ = ("_weight",)

    def __init__(self, value: object) -> None:
        self._weight: Weight = tidy(_weight_of(value))

    @property
    def number(self) -> Number:
        """The value as a `Fraction`, or else as a SymPy expression."""
        return publish(self._weight)

    @property
    def is_rational(self) -> bool:
        """Whether `number` is a `Fraction`."""
        return not isinstance(self._weight, Ratio)

    def __add__(self, other: object) -> Scalar:
        return Scalar(self._weight + _weight_of(other))

    def __sub__(self, other: object) -> Scalar:
        return Scalar(self._weight - _weight_of(other))

    def __rsub__(self, other: object) -> Scalar:
        return Scalar(_weight_of(other) - self._weight)

    def __mul__(self, other: object) -> Scalar:
        return Scalar(self._weight * _weight_of(other))

    def __truediv__(self, other: object) -> Scalar:
        return Scalar(self._weight * inverse(_weight_of(other)))

    def __rtruediv__(self, other: object) -> Scalar:
        return Scalar(_weight_of(other) * inverse(self._weight))

    def __neg__(self) -> Scalar:
        return Scalar(-self._weight)

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        return not is_zero(self._weight)

    def __eq__(self, other: object) -> bool:
        try:
            return not isinstance(other, str) and not self - other
        except WeightError:
            return NotImplemented

    def __hash__(self) -> int:
        """Formulas with terms such as `exp(a)` may be equal and yet differ in form."""
        return 0 if is_opaque(self._weight) else hash(self._weight)

    def __reduce__(self) -> tuple[type[Scalar], tuple[Number]]:
        return Scalar, (self.number,)

    def __repr__(self) -> str:
        return f"Scalar({self.number})"


def _weight_of(value: object) -> Weight:
    if isinstance(value, Scalar):
        return value._weight
    return from_fmpq(value) if isinstance(value, fmpq) else to_weight(value)


def assume_nonzero(number: object) -> None:
    """Note that a result was divided by this number, so that a verdict that rests on it says so.

    Call it whenever the result is used, and not only when it is first computed. At a number that
    is zero it raises `DomainError`.

    >>> import sympy
    >>> from catprob.extend import assume_nonzero
    >>> def fair(x):
    ...     assume_nonzero(sympy.Symbol("a"))
    ...     return {0: "1/2", 1: "1/2"}
    >>> check(Channel(fair, Fin(2), Fin(2)), uf[Fin(2)] @ discard).assumptions
    (a,)
    """
    inverse(_weight_of(number))


def is_surely_negative(formula: Expr) -> bool:
    """Whether a SymPy expression is plainly negative at all real values that its symbols allow.

    >>> import sympy
    >>> from catprob.extend import is_surely_negative
    >>> t = sympy.Symbol("t")
    >>> is_surely_negative(-t**2 - 1), is_surely_negative(-t)
    (True, False)
    """
    import sympy

    unsure = (symbol for symbol in formula.free_symbols if symbol.is_real is None)
    real = formula.xreplace({symbol: sympy.Dummy(real=True) for symbol in unsure})
    return bool(real.is_negative or real.factor().is_negative)


def substituted(number: object, values: Assignment) -> Number:
    """The number with values for its symbols. `values` is what `subs` hands to a semantics.

    A denominator that becomes zero raises `DomainError`.

    >>> import sympy
    >>> from catprob.extend import substituted
    >>> substituted(1 / sympy.Symbol("a"), {"a": 3})
    Fraction(1, 3)
    """
    return publish(substitute_symbols(_weight_of(number), values))
