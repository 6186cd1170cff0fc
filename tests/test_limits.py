import sys

import pytest
from helpers import X, python

from catprob import *

TOO_LARGE = """
mn[1000](uniform(Fin(50)))
hg[500](Multiset(dict.fromkeys(range(50), 20)))
hg[10**6](Multiset({i: 10**6 + 977 * i * i for i in range(50)}))
pol[1000](one(Fin(50)))
shg[1000](one(Fin(50)))
dmn[1000](uniform(Fin(50)))
mn[10**6](Dist({0: "1/3", 1: "2/3"}))
bn[10**7]("1/3")
bshg[10**5, 10**5](3)
shg[10**6](Multiset({0: 10**6, 1: 10**6}))
shg[10**9].weight(Multiset([0, 1]), Multiset({0: 10**9}))
DDir(Multiset(dict.fromkeys(range(3), 1000))).density()
check(mn[1000], mn[1000], on=D(Fin(50)))
check(hg[2], hg[2], on=M[1000](Fin(50)))
check(sam, sam, on=D(Fin(10**9)))
uniform(Fin(2)) ** 100
uniform(Fin(10**12))
one(Fin(10**12))
iid[100](uniform(Fin(2)))
arr[60](Multiset({0: 30, 1: 30}))
mzip(*[Multiset(dict.fromkeys(range(8), 8))] * 2)
pml(Multiset({uniform(Fin(50)): 1000}))
idn.on(Fin(10**5)).matrix()
fs_matrix(200, Fin(3))
Multiset({0: 10**9}).factorial()
M[10**9](Fin(10**9)).size
Fin(2) ** 10**12
idn ** 10**12
functools.reduce(lambda c, _: c @ c, range(40), idn)
functools.reduce(lambda X, _: M[1](X), range(5000), Fin(2))
functools.reduce(lambda m, _: Multiset([m]), range(5000), 0)
Dist("1|" * 5000)
Dist("1e999999999|a>")
Dist("(9^9^9)|a>".replace("9^9^9", "9^(999999999)"))
Dist("((1 + p + q + r + s)^100000)|a>")
Dist({0: decimal.Decimal("1e-999999999")})
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits")
def test_too_large_is_refused_under_a_cap_on_memory_and_time():
    script = f"""
import decimal, functools, resource
resource.setrlimit(resource.RLIMIT_AS, (700 * 10**6,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from catprob import *
for line in {TOO_LARGE!r}.strip().splitlines():
    print(line, flush=True)
    try:
        eval(line)
    except TooLargeError as error:
        assert "about" in str(error) and "catprob.limits(" in str(error)
    else:
        raise SystemExit("not refused")
"""
    assert python("-c", script).stdout.strip() == TOO_LARGE.strip()


def test_limits_can_be_changed_for_a_block():
    with limits(table=20), pytest.raises(TooLargeError, match="about 21 entries.* is 20"):
        mn[5](uniform(X))
    assert len(mn[5](uniform(X)).items()) == 21
    with pytest.raises(DomainError, match="table, memory"), limits(tabel=1):
        pass


def test_a_wide_grid_is_refused_before_it_is_contracted():
    box = {n: Channel.from_matrix([["1/3", "2/3"]] * 2**n, Fin(2) ** n, Fin(2)) for n in range(3)}

    @diagram
    def grid():
        wires = {}
        for i, j in Fin(12) ** 2:
            parents = [wires[at] for at in ((i - 1, j), (i, j - 1)) if at in wires]
            wires[i, j] = box[len(parents)](*parents)
        return wires[11, 11]

    assert grid() == Dist("1/3|0> + 2/3|1>")
    with limits(table=1000), pytest.raises(TooLargeError, match="contracting"):
        grid()
