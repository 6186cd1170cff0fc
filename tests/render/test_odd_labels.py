"""A label keeps the characters that mean something to LaTeX, wherever they stand in it."""

from xml.etree import ElementTree

import pytest

from catprob import *


def shown(svg):
    return "".join(ElementTree.fromstring(svg).itertext())


@pytest.mark.parametrize("label", ["US$", "$", "$5", "$x$", "a^", "a\\", "#1", "5%", "{a}"])
def test_a_picture_shows_the_whole_label(label):
    assert label in shown(point(label).to_svg())
    assert label in shown(idn.on(Fin([label, "b"])).to_svg(labels=True))


def test_a_formula_keeps_what_is_escaped_at_its_end():
    assert point("US$").to_latex() == r"\text{US}\$"
    assert Fin(["US$", "a "]).to_latex() == r"\{\text{US}\$, \text{a}\ \}"
    assert Channel.abstract("f", I, Fin(2), latex=r" $\alpha\$$ ").to_latex() == r"\alpha\$"
