import io
import itertools
import math

import pytest
from helpers import B, X, urn
from matplotlib.figure import Figure

from catprob import *


@pytest.fixture
def ax():
    return Figure().subplots()


def centres(bars):
    return [bar.get_x() + bar.get_width() / 2 for bar in bars]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_bars_set_negative_weights_apart(ax):
    assert SignedDist({"$a_$": -0.5, "b": 1.5}).plot(ax) is ax
    negative, positive = ax.patches
    assert (negative.get_height(), positive.get_height()) == (-0.5, 1.5)
    assert negative.get_facecolor() != positive.get_facecolor() and negative.get_hatch()
    ax.figure.savefig(io.BytesIO())


def test_numbers_stand_at_their_values(ax):
    Dist({10: "1/4", -2: "1/4", 0: "1/2"}).plot(ax, color="green", alpha=0.5)
    assert centres(ax.patches) == pytest.approx([10, -2, 0])
    assert ax.patches[0].get_facecolor() == pytest.approx((0, 0.502, 0, 0.5), abs=1e-3)


def test_states_on_one_axes_are_grouped_by_outcome(ax):
    Dist({"a": "1/4", "b": "3/4"}).plot(ax, label="first")
    Dist({"c": "1/3", "a": "2/3"}).plot(ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a", "b", "c"]
    assert centres(ax.patches) == pytest.approx([-0.2, 0.8, 2.2, 0.2])
    assert legend(ax) == ["first", "state 2"]
    ax.clear()
    assert centres(uniform(B).plot(ax).patches) == pytest.approx([0, 1]) and not ax.get_legend()


def test_the_multinomial_has_one_peak_on_the_lattice(ax):
    (cells,) = mn[10](Dist("1/2|0> + 3/10|1> + 1/5|2>")).plot(ax).collections
    weights = dict(zip(map(tuple, cells.get_offsets()), cells.get_array(), strict=True))
    peaks = [
        place
        for place, weight in weights.items()
        if all(weight >= w for other, w in weights.items() if math.dist(place, other) < 0.11)
    ]
    assert len(weights) == 66 and cells.get_clim()[0] == 0
    assert peaks == [pytest.approx((0.3 + 0.2 / 2, 0.2 * math.sqrt(3) / 2))]


def test_a_signed_lattice_diverges_and_gives_way_to_bars(ax):
    (cells,) = shg[4](one(X)).plot(ax, label="shg", cmap="PuOr").collections
    assert cells.get_clim() == (-2 / 3, 2 / 3) and cells.get_cmap().name == "PuOr"
    pol[4](one(X)).plot(ax, label="pol")
    assert not ax.collections and len(ax.figure.axes) == 1 and legend(ax) == ["shg", "pol"]
    spans = sorted((bar.get_x(), bar.get_x() + bar.get_width()) for bar in ax.patches)
    assert len(spans) == 30 and all(a[1] <= b[0] + 1e-9 for a, b in itertools.pairwise(spans))


def test_a_joint_state_is_a_heat_map(ax):
    joint = Dist("1/4|a> + 3/4|b>") * Dist("1/2|0> + 1/2|2>", over=X)
    assert joint.plot(ax).images[0].get_array().tolist() == [[1 / 8, 0, 1 / 8], [3 / 8, 0, 3 / 8]]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "b"]
    assert len(joint.plot(Figure().subplots(), kind="bars").patches) == 6
    with pytest.raises(DomainError, match="'heatmap' or 'bars'"):
        joint.plot(ax, kind="lattice")


def test_densities_are_curves_and_triangles(ax):
    xs, ys = DDir(urn(1, 0)).plot(ax).lines[0].get_data()
    assert list(ys) == pytest.approx([6 * x - 2 for x in xs])
    low, high = DDir(urn(1, 0, 0)).plot(ax).collections[0].get_clim()
    assert -low == high == 18
    assert min(dirichlet([0.5, 0.5]).plot().lines[0].get_ydata()) == pytest.approx(0.6366, 1e-3)
    with pytest.raises(SpaceError, match="4 colours"):
        uniform(D(Fin(4))).plot(ax)


def test_a_nonnegative_density_has_no_negative_scale(ax):
    assert Dir(urn(2, 1, 1)).plot(Figure().subplots()).collections[0].get_clim() == (0, 6)
    assert Dir(urn(2, 2)).plot(ax).get_ylim()[0] == 0
    assert DDir(urn(1, 0)).plot(ax, label="dual").get_ylim()[0] < -2
    assert legend(ax) == ["state 1", "dual"]


@pytest.mark.parametrize(
    ("first", "texts"),
    [
        ("1/4|a> + 3/4|b>", ["1/8", "1/8", "3/8", "3/8"]),
        ("1/5000|a> + 4999/5000|b>", ["0.000", "0.000", "0.500", "0.500"]),
    ],
)
def test_a_heat_map_writes_all_its_cells_in_one_format(ax, first, texts):
    (Dist(first) * uniform(Fin(2))).plot(ax)
    assert [text.get_text() for text in ax.texts] == texts


@pytest.mark.parametrize("inches", [2.2, 4, 9])
@pytest.mark.parametrize(
    "state",
    [
        uniform(Fin(["alphabet", "betamax", "gammaray", "deltawing"])),
        uniform(Fin([10**6 + i for i in range(12)])),
        mn[7](uniform(X)),
    ],
    ids=["words", "numbers", "draws"],
)
def test_the_names_of_bars_keep_apart(state, inches):
    ax = state.plot(Figure(figsize=(inches, 4), layout="constrained").subplots(), kind="bars")
    ax.figure.draw_without_rendering()
    labels = ax.get_xticklabels()
    assert len(labels) >= 4
    for a, b in itertools.pairwise(labels):
        if slant := math.sin(math.radians(a.get_rotation())):
            left, right = (ax.transData.transform(each.get_position())[0] for each in (a, b))
            assert (right - left) * slant * 72 / ax.figure.dpi >= a.get_size()
        else:
            assert a.get_window_extent().x1 < b.get_window_extent().x0
