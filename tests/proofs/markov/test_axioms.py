"""Axioms, lemmas at other boxes and independence: what they prove, and what they must not."""

import json
import pickle

import pytest

from catprob import *
from catprob import axioms
from catprob.catalog import axiomatic
from catprob.proofs.claims import Claim
from catprob.proofs.markov import schemas
from catprob.proofs.markov.premises import Premises

T, W, X, Y, Z = objects("T W X Y Z")
K, L = sizes("K L")
B = Fin(2)
box, certain = Channel.abstract, Equation.deterministic
p, q, s = box("p", I, X), box("q", I, X), box("s", T, X)
f, f2, a, a2 = (box(name, X, Y) for name in ("f", "f2", "a", "a2"))
g, g2, h, r = box("g", Y, Z), box("g2", Y, Z), box("h", Z, W), box("r", Y, X)
k, k2 = box("k", X, Y, total=False), box("k2", X, Y, total=False)
d, d2 = box("d", X, Y, deterministic=True), box("d2", X, Y, deterministic=True)
joint = box("joint", I, X * Y)
INVERSE = [Equation(r @ f, idn), Equation(f @ r, idn)]
MONO = Equation(a, a2).for_all(a, a2, given=Equation(g @ a, g @ a2))
APART = Equation(pair(g, idn) @ f, pair(g @ f, f))


def is_undecided(claim, given, **options):
    with pytest.raises(UndecidableError) as error, limits(search=1000):
        claim.prove(given=given, **options)
    return str(error.value)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (certain(f), [axioms.positivity, *INVERSE]),
        (Equation.independent(joint), [axioms.positivity, certain(joint.marginal(1))]),
        (
            Equation(g @ f, g2 @ f2, almost_surely=p),
            [
                axioms.causality,
                Equation(f, f2, almost_surely=p),
                Equation(g, g2, almost_surely=f @ p),
            ],
        ),
        (certain(f), [axioms.full_support(p), certain(f, almost_surely=p)]),
        (
            Equation((g @ f).dagger(p), f.dagger(p) @ g.dagger(f @ p)),
            [axioms.full_support(g @ f @ p)],
        ),
        (Equation(f, f2), [Equation(f @ s, f2 @ s), axioms.complete(s), axioms.full_support(s)]),
        (Equation(pair(g, g2) @ f, pair(g @ f, g2 @ f)), [certain(a).for_all(a)]),
        (Equation(f @ p, f2 @ q), [MONO, Equation(g @ f @ p, g @ f2 @ q)]),
        (Equation(p, q), [Equation(a @ p, a @ q).for_all(a)]),
        (Equation(f, f2), [Equation(d, d2).for_all(d, d2), certain(f), certain(f2)]),
        (Equation(g @ k, g2 @ f), [Equation(k, k2).for_all(k, k2)]),
    ],
    ids=str,
)
def test_what_follows_from_an_axiom_and_not_without_it(claim, given):
    assert claim.prove(given=given)
    hypotheses = [each for each in given if isinstance(each, Equation)]
    try:
        with limits(search=300):
            assert not claim.prove(given=hypotheses)
    except UndecidableError:
        pass


def test_an_axiom_needs_its_premises_and_its_fixed_boxes():
    assert "it needs" in is_undecided(Equation(f, f2), [MONO, Equation(g2 @ f, g2 @ f2)])
    other = box("other", X, Z)
    is_undecided(Equation(p, q), Equation(a @ p, f @ q).for_all(a))
    is_undecided(Equation(other, g @ f), Equation(a, f).for_all(a))  # f fixes X and Y


def test_a_box_ranges_over_its_own_kind():
    is_undecided(Equation(f, f2), Equation(d, d2).for_all(d, d2))
    is_undecided(Equation(k, k2), Equation(a, a2).for_all(a, a2))


def test_the_trusted_part_refuses_what_the_search_never_offers():
    axiom = Equation(d, d2).for_all(d, d2)
    premises = Premises(Claim(pair(f, k).term, pair(f2, k2).term, axioms=(axiom,)))
    schema = schemas.of_axiom(axiom, "axiom")

    def instance(first, second, **types):
        return schemas.instantiate(premises, schema, types, {"d": first.term, "d2": second.term})

    with pytest.raises(schemas.UnfitError, match="cannot fail"):
        instance(f, k)
    with pytest.raises(schemas.UnfitError, match="occur here"):
        instance(f, a)
    with pytest.raises(SpaceError):
        instance(f, f2, Y=Z)
    unproved = instance(f, f2)
    assert len(unproved.goals) == 2 and not schemas.admit(premises, unproved, [[], []])


def test_an_axiom_is_not_used_in_a_monad_for_which_it_was_not_assumed():
    with limits(search=3000):
        signed = APART.prove(given=certain(g @ f)).counterexample.instance
    verdict = APART.subs(signed).prove(given=axioms.positivity)
    assert not verdict and "positivity" not in str(verdict)
    beside = Equation(*(side * box("w", I, W) for side in APART.sides)).subs(signed)
    assert "not assumed for channels in S" in is_undecided(beside, axioms.positivity)


def test_a_signed_box_anywhere_in_the_statement_rules_out_positivity():
    u, c = box("u", X, B), box("c", B, Y)
    same = Channel.from_matrix([[1, 0], [0, 1]], B, B, S)
    sides, given = [pair(c, idn) @ u, pair(c @ u, u)], [certain(c @ u), axioms.positivity]
    assert Equation(*sides).prove(given=given)
    chain = Equation(*sides, pair(c @ u, same @ u))
    assert "not assumed for channels in S" in is_undecided(chain, given)
    twice = mixture([(2, sides[0]), (-1, sides[0])])
    is_undecided(Equation(twice, sides[1]), given)
    v = box("v", M[K](Z), W)
    of_signs = Equation(v @ shg[K], v @ hg[K]).on(M[K](Z)).for_all(v)
    assert "not assumed for channels in S" in is_undecided(Equation(*sides), [*given, of_signs])


def test_a_lemma_that_needed_conditionals_is_refused_in_a_smaller_claim_without_them():
    lemma = APART.prove(given=certain(g @ f), conditionals=True)
    schema = schemas.of_lemma(lemma, lemma.claims, "lemma")
    with pytest.raises(schemas.UnfitError, match="needs conditionals"):
        schemas.instantiate(Premises(Claim(*APART.terms)), schema, {}, {"f": f.term, "g": g.term})


def test_full_support_says_nothing_of_urns_that_the_prior_cannot_give():
    urns = M[K](X)
    u, v, prior = box("u", urns, Y), box("v", urns, Y), box("prior", I, urns.full)
    given = [Equation(u, v, almost_surely=prior), axioms.full_support(prior)]
    assert prove(u, v, on=urns.full, given=given)
    model = prove(u, v, given=given).counterexample.instance
    assert check(model["u"], model["v"], on=urns.full.subs(K=model["K"], X=model["X"]))


def test_axioms_that_concrete_channels_contradict_are_refused():
    with pytest.raises(DomainError, match="which is false"):
        certain(hg[K]).prove(on=M[L](X), given=certain(a).for_all(a))
    with pytest.raises(DomainError, match="lacks full support"):
        axioms.full_support(Dist({0: 1}, over=B))
    with pytest.raises(DomainError, match="is not complete"):
        axioms.complete(uniform(B))


def test_a_concrete_prior_with_full_support():
    coin, u, v = uniform(B), box("u", B, Y), box("v", B, Y)
    assert prove(u, v, given=[Equation(u, v, almost_surely=coin), axioms.full_support(coin)])


def test_the_objects_of_a_channel_with_full_support_stay_fixed():
    assert axioms.full_support(copy.on(X)).variables == {"X"}
    assert axioms.full_support(box("a", I, Y)).variables == {"a", "Y"}


def test_counter_models_meet_the_axioms():
    given = [Equation(f, f2, almost_surely=p), axioms.full_support(q), axioms.positivity]
    verdict = prove(f, f2, given=given)
    values = verdict.counterexample.instance
    assert all(values["q"]()[x] > 0 for x in values["X"]) and values["f"].monad is D
    assert "Meets: full support of q" in str(verdict)
    family = prove(f, f2, given=[Equation(f @ s, f2 @ s), axioms.complete(s)]).counterexample
    matrix = family.instance["s"].matrix()
    assert matrix.rank() == sum(any(matrix.col(j)) for j in range(matrix.cols))


def test_nothing_is_refuted_under_an_axiom_of_the_users():
    assert "could be tested" in is_undecided(Equation(f, f2), certain(a).for_all(a))


def test_an_axiom_on_a_size_is_no_help_in_an_induction_on_it():
    step, any_step = box("step", X, X), box("a", X, X)
    axiom = Equation(any_step.iterate(K), idn.on(X)).for_all(any_step)
    is_undecided(Equation(step.iterate(K + 1), idn.on(X)), axiom)


def test_bad_arguments_of_for_all():
    for boxes, given in [((), ()), ([X], ()), ([g @ a], ()), ([a2], ()), ([a], K <= L)]:
        with pytest.raises(SpaceError, match=r"for_all"):
            certain(a).for_all(*boxes, given=given)
    with pytest.raises(UndecidableError, match="is an assumption"):
        bool(MONO)


def test_a_lemma_is_used_at_composites_and_at_its_own_results():
    lemma = certain(g @ f).prove(given=[certain(f), certain(g)])
    proof = certain(h @ g @ f @ s).prove(given=[lemma, *map(certain, (h, g, f, s))])
    assert "if copy @ f = pair(f, f)" in str(proof)
    with limits(search=1000):
        assert not certain(h @ g).prove(given=[lemma, certain(g)])


def test_a_lemma_needs_its_axioms_at_the_new_boxes():
    lemma = prove(f, f2, given=[Equation(f, f2, almost_surely=p), axioms.full_support(p)])
    surely = Equation(g, g2, almost_surely=f @ p)
    assert prove(g, g2, given=[lemma, surely, axioms.full_support(f @ p)])
    assert not prove(g, g2, given=[lemma, surely, axioms.full_support(p)])


def test_a_lemma_with_daggers_is_used_inside_other_daggers():
    def reverses(p, f, g):
        sides = (g @ f).dagger(p), f.dagger(p) @ g.dagger(f @ p)
        return Equation(*sides, almost_surely=g @ f @ p)

    premises = Premises(reverses(f @ p, g, h).prove().claims[0])
    lemma = reverses(p, f, g).prove()
    schema = schemas.of_lemma(lemma, lemma.claims, "lemma")
    boxes = {"p": (f @ p).term, "f": g.term, "g": h.term}
    found = schemas.instantiate(premises, schema, {"X": Y, "Y": Z, "Z": W}, boxes)
    assert found.conclusions == [premises.ends]
    with pytest.raises(schemas.UnfitError, match="conditionals=True"):
        schemas.instantiate(premises, schema, {}, {"p": p.term, "f": f.term, "g": g.term})


def test_independence_is_assumed_proved_and_printed():
    three = box("three", I, X * Y * Z)
    given = Equation.independent(three, 0, [1, 2])
    proof = Equation.independent(three, 2, 0).prove(given=given)
    assert proof.headline().startswith("True: independence of wires [2] and [0] in three")
    assert "Given: independence of wires [0] and [1, 2] in three" in str(proof)
    assert not Equation.independent(three, 1, 2).prove(given=given)
    assert Equation.independent(uniform(B * B)) and not Equation.independent(copy @ uniform(B))


def test_independence_stays_independence_under_subs_on_and_a_prior():
    three = box("three", M[K](T), X * Y * Z)
    apart = Equation.independent(three, 0, 1, given=2, name="n")
    assert str(apart.subs(X=B * B)) == "n: independence of wires [0, 1] and [2] given [3] in three"
    assert str(apart.subs(Z=I)) == "n: independence of wires [0] and [1] in three"
    narrow = apart.on(M[K](T).full)
    assert str(narrow) == str(apart) and narrow.sides[0].dom == M[K](T).full
    proof = Equation.independent(pair(f, f2)).prove(almost_surely=p)
    assert "independence of wires [0] and [1] in pair(f, f2), almost surely" in proof.headline()
    heads = pair(idn, observe({0})) @ uniform(B)
    assert Equation.independent(joint).subs(joint=heads * heads).check()
    assert not Equation.independent(joint).subs(joint=copy @ uniform(B)).check()


def test_a_proof_of_independence_labels_its_wires_in_their_order():
    proof = is_independent(pair(idn, pair(idn, g) @ f) @ p, 0, 2, given=1)
    assert "Wires 0 (left), 1 (given) and 2 (right) are x = p(); y = f(x); (x, y, g(y))" in str(
        proof
    )
    assert "1 (given)" in proof._repr_html_()


def test_every_form_of_a_verdict_has_the_axioms_and_the_proofs_of_their_premises():
    proof = axiomatic.basu()
    (step,) = (step for step in proof.steps if step.instance)
    assert {value.text for value in step.instance.values.values()} == {
        "t @ recover",
        "law @ discard",
    }
    assert {s.rule for s in step.instance.premises[0].steps} == {
        "s is sufficient",
        "t is ancillary",
    }
    for form in (str(proof), proof.to_latex(), proof._repr_html_()):
        assert form.index("completeness") < form.index("Proof of its premise")
    assert "@" not in proof.to_latex().replace(".@cmd", "")
    axiom = json.loads(json.dumps(proof.about.to_dict()))["hypotheses"][-1]
    assert axiom["name"] == "completeness" and len(axiom["hypotheses"]) == 1
    again = pickle.loads(pickle.dumps(proof))
    assert str(again) == str(proof) and again.to_latex() == proof.to_latex()


def test_a_conditional_is_defined_before_it_is_used_and_a_long_dagger_has_a_short_name():
    lines = str(APART.prove(given=certain(g @ f), conditionals=True)).splitlines()
    assert lines[2].startswith("  Define: c as the conditional of")
    long = (h @ g @ f).dagger(s @ box("start", I, T))
    text = str(prove(long @ h @ g @ f @ s @ box("start", I, T), s @ box("start", I, T)))
    assert f"Define: c as {long}" in text and "[definition of c]" in text


def test_a_picture_highlights_what_the_next_step_rewrites():
    proof = prove(h @ g @ f, h @ g2 @ f, given=Equation(g2, g))
    (step,) = proof.steps
    assert (step.forwards, step.place) == (False, "g(f(x))")
    assert proof.to_latex().count(", catprob highlight]") == 1


def test_each_picture_of_a_chain_starts_where_the_last_one_ended():
    middle = pair(d, d).marginal(0)
    proof = Equation(d, middle, d2).prove(given=Equation(d, d2))
    first, second = (part.drawing()[0] for _, part in proof.parts())
    assert first[-1].to_svg() == second[0].to_svg()


@pytest.mark.parametrize("commutative", [False, True])
def test_completion_proves_laws_of_groups(commutative):
    m, e, i = box("m", X * X, X, True), box("e", I, X, True), box("i", X, X, True)
    laws = [
        Equation(m @ (m * idn), m @ (idn * m)),
        Equation(m @ (e * idn), idn),
        Equation(m @ pair(i, idn), e @ discard.on(X)),
    ]
    keeps = Equation(i @ m, m @ (i * i))
    if commutative:
        assert keeps.prove(given=[*laws, Equation(m, m @ swap)])
    else:
        assert prove(i @ m, m @ (i * i) @ swap, given=laws)
        is_undecided(keeps, laws)  # the least group that is not commutative has six elements
