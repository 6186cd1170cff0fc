"""`subs` warns of a name that was probably mistyped."""

import pytest
import sympy

from catprob import *

pytestmark = pytest.mark.filterwarnings("error")
K, k = sizes("K k")
X, B = objects("X"), Fin(2)
p = sympy.Symbol("p")
COIN = Dist([p, 1 - p], over=B)
NOISE = Channel.from_matrix([[p, 1 - p], [0, 1]], B, B)


@pytest.mark.parametrize(
    ("value", "named"),
    [
        (hg[K], {"k": 2}),
        (idn.on(X), {"x": B}),
        (Channel.abstract("f", B, B), {"F": idn}),
        (Equation(hg[K], pol[K]), {"k": 2}),
        (NOISE @ NOISE, {"P": "1/2"}),
        (Channel.from_state(COIN), {"P": "1/2"}),
        (COIN, {"P": "1/2"}),
        (Channel.symbolic("c", B, B), {"C": NOISE}),
    ],
)
def test_a_name_in_the_wrong_case_is_pointed_out(value, named):
    with pytest.warns(UserWarning, match="case-sensitive") as caught:
        value.subs(**named)
    assert [warning.filename for warning in caught] == [__file__]


def test_other_names_pass_quietly():
    assert str((hg[k] @ hg[K]).subs(k=1)) == "hg[1] @ hg[K]"
    assert str(hg[K].subs(K=2, k=1, L=3)) == "hg[2]"
    sized = NOISE * hg[sizes("P")].on(M[2](B))
    assert sized.subs(p=1).subs(P=2) == idn.on(B * M[2](B))
