"""A result counts only in the kind of category for which it was proved."""

import pytest

from catprob import *

B = Fin(2)


class Orders(Monad):
    """Lists without repeats that are not empty. The monad is affine, and not commutative."""

    affine = True

    def unit(self, x):
        return (x,)

    def bind(self, m, f):
        return tuple(dict.fromkeys(y for x in m for y in f(x)))


both = Channel(lambda: (0, 1), I, B, monad=Orders(), name="both")
a, b = Channel.abstract("a", I, B), Channel.abstract("b", I, B)
exchanged = swap @ (b * a)


def test_a_lemma_that_exchanged_boxes_is_not_used_where_their_order_counts():
    claim = Equation(a * b * both, exchanged * both)
    assert not claim.subs(a=both, b=both).check()
    verdict = claim.prove(given=prove(a * b, exchanged))
    assert not verdict and not claim.subs(verdict.counterexample.instance).check()
    assert "() -> (" in str(verdict) and "in Orders(), which need not be commutative" in str(
        verdict
    )


def test_the_steps_of_a_chain_share_their_category():
    chain = Equation(a * b, exchanged, exchanged * (discard @ both))
    assert not chain.subs(a=both, b=both).check()
    with limits(search=300), pytest.raises(UndecidableError, match="step 1 of 2"):
        chain.prove()


def test_a_lemma_from_the_same_monad_is_used():
    c, e = (Channel.abstract(name, B, B) for name in "ce")
    same = Equation(c, e)
    lemma = prove(c @ c @ both, e @ e @ both, given=same)
    assert prove(c @ c @ both, e @ e @ both, given=[same, lemma]).facts[0].startswith("lemma")


def test_a_lemma_that_needed_conditionals_needs_them_again():
    lemma = prove(a * b, exchanged, conditionals=True)
    with pytest.raises(DomainError, match="conditionals=True"):
        prove(a * b, exchanged, given=lemma)


def test_beside_a_box_that_can_fail_the_verdict_says_that_abstract_ones_cannot():
    test = observe(lambda x: x == 0).on(B)
    proof = prove(test * (discard @ a), test)
    assert not proof.about.category.affine and "if they cannot fail" in str(proof)


@pytest.mark.parametrize("name", ["self", "values", "named"])
def test_a_box_may_have_the_name_of_an_argument(name):
    X = objects("X")
    f, g, h = (Channel.abstract(each, X, X) for each in (name, "g", "h"))
    chain = Equation(f, g, h)
    assert not chain.subs(**chain.prove().counterexample.instance).check()
    assert not is_independent(copy @ f)
