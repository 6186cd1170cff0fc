"""What users stored with a release still opens. `record.py` made the files."""

import base64
import json
import pickle
from pathlib import Path

import pytest

from catprob import *

FORMATS = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))]


def stored(*kinds):
    cases = [
        pytest.param(entry, data["setup"], id=f"{number}:{entry['source']}")
        for number, data in enumerate(FORMATS, 1)
        for entry in data["entries"]
        if entry["kind"] in kinds
    ]
    return pytest.mark.parametrize(("entry", "setup"), cases)


def opened(entry, setup):
    """The unpickled object, the same object as this release makes it, and the names in use."""
    names = {}
    exec(setup, names)
    return pickle.loads(base64.b64decode(entry["pickle"])), eval(entry["source"], names), names


@stored("value")
def test_a_value_opens_from_its_pickle_its_repr_and_its_ket_text(entry, setup):
    old, new, names = opened(entry, setup)
    for value in (old, eval(entry["repr"], names), pickle.loads(pickle.dumps(old))):
        assert value == new and hash(value) == hash(new)
        assert getattr(value, "space", None) == getattr(new, "space", None)
    assert type(old) is type(new) and repr(old) == repr(new)
    if isinstance(new, State | Multiset) and "sympy" not in entry["repr"]:
        assert type(new)(entry["str"], over=new.space) == new


@stored("channel", "generic")
def test_a_channel_opens_and_runs(entry, setup):
    old, new, names = opened(entry, setup)
    on = entry["on"] and eval(entry["on"], names)
    assert check(old, new, on=on) and check(pickle.loads(pickle.dumps(old)), new, on=on)
    assert old.monad == new.monad and str(old) == entry["str"]
    assert "<svg" in old.to_svg() and "tikzpicture" in old.to_tikz()
    assert check(old.subs(unused=1), new, on=on)


@stored("other")
def test_verdicts_and_the_rest_open(entry, setup):
    old, new, _ = opened(entry, setup)
    assert type(old) is type(new) and str(old) == str(new)
    assert str(pickle.loads(pickle.dumps(old))) == str(new)
    if isinstance(new, Verdict | Counterexample):
        assert old == new and bool(old) == bool(new)


@stored("symbolic")
def test_a_symbolic_channel_opens_and_takes_values(entry, setup):
    old, new, names = opened(entry, setup)
    assert str(old) == entry["str"] and (old.dom, old.cod) == (new.dom, new.cod)
    assert "<svg" in old.to_svg() and old.to_latex() == new.to_latex()
    assert check(old.subs(**names["INSTANCE"]), new.subs(**names["INSTANCE"]))


@stored("proof")
def test_a_proof_opens_with_its_claim_and_its_steps(entry, setup):
    old, new, _ = opened(entry, setup)
    for proof in (old, pickle.loads(pickle.dumps(old))):
        assert proof and isinstance(proof, Proof) and proof.headline() == new.headline()
        assert (proof.conditions, proof.variables) == (new.conditions, new.variables)
        assert len(proof.hypotheses) == len(new.hypotheses)
        assert all(fact in entry["str"] for fact in proof.facts)
        assert all(step.rule in str(proof) for step in proof.steps)
        assert proof.to_latex() and proof._repr_html_()


def test_a_stored_proof_serves_as_a_lemma():
    data = FORMATS[1]
    entry = next(entry for entry in data["entries"] if entry["kind"] == "proof")
    old, _, names = opened(entry, data["setup"])
    K, L, U = names["K"], names["L"], names["U"]
    h = Channel.abstract("h", M[K](U), U)
    assert prove(h @ mn[K] @ DDir, h @ hg[K], on=M[L](U), given=old)


@stored("refutation")
def test_a_refutation_opens_with_its_instance(entry, setup):
    old, new, _ = opened(entry, setup)
    assert not old and old.headline() == new.headline()
    assert old.counterexample.instance.keys() == new.counterexample.instance.keys()
    assert str(old.counterexample).split() == entry["str"].split("\n", 1)[1].split()


@pytest.mark.parametrize(
    ("module", "name", "kind"),
    [
        ("values.numbers", "_NumberTextError", NumberTextError),
        ("proofs.counting.instances_to_try", "UndefinedError", UndefinedError),
    ],
)
def test_an_error_whose_class_has_moved_opens(module, name, kind):
    error = pickle.loads(f"ccatprob.{module}\n{name}\n(Vthe message\ntR.".encode())
    assert type(error) is kind and str(error) == "the message"
