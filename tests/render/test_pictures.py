import itertools
import random
import re
from xml.etree import ElementTree

import pytest
from helpers import NOISY, B, Network, X, urn

from catprob import *
from catprob.catalog.figures import conjugacy, dagger_chain, swapping

AWKWARD = 'a<b & 50%_$x\\y {#^~"} \u00e9\u03c9\u5b57 --'
odd = Channel.from_matrix([[1, 0]] * 2, Fin([AWKWARD, "</svg>"]), B, name=AWKWARD)
FIGURES = [conjugacy(2), dagger_chain(X, 2), swapping(X, 2, 3)]
SUBJECTS = [
    *FIGURES,
    odd,
    idn,
    idn.on(I),
    swap @ copy,
    copy.on(B * B),
    discard * point(0),
    acc[3] @ arr[3],
    (idn * discard) @ flrn @ mzip,
    Equation(shg[3], (dmn[2] @ Dir @ add_ones).dagger(uf[M[3](B)])),
    *(Network(random.Random(seed), boxes=20, outputs=3).channel for seed in range(3)),
]


class Drawing:
    def __init__(self, subject, **style):
        root = ElementTree.fromstring(subject.to_svg(**style))
        self.width, self.height = (float(root.get(key)) for key in ("width", "height"))

        def find(tag):
            return root[1].findall(f"{{*}}{tag}")

        keys = ("x", "y", "width", "height")
        self.boxes = [[float(rect.get(key)) for key in keys] for rect in find("rect")]
        self.texts, self.dots = ["".join(t.itertext()) for t in find("text")], len(find("circle"))
        self.centres = [complex(float(c.get("cx")), float(c.get("cy"))) for c in find("circle")]
        self.paths = [path.get("d") for path in find("path")]
        self.places = [(float(text.get("x")), float(text.get("y"))) for text in find("text")]
        self.wires = [self.sample(path.get("d")) for path in find("path")]

    @staticmethod
    def sample(path, steps=13):
        numbers = [float(word) for word in path.split() if word not in "MLC"]
        control = [complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]

        def at(points, t):
            between = [a + t * (b - a) for a, b in itertools.pairwise(points)]
            return at(between, t) if between else points[0]

        return [at(control, k / steps) for k in range(steps + 1)]

    def crossings(self):
        def turn(a, b, c):
            return ((b - a).conjugate() * (c - a)).imag

        pieces = [list(itertools.pairwise(wire)) for wire in self.wires]
        return sum(
            turn(a, b, c) * turn(a, b, d) < -1e-6 and turn(c, d, a) * turn(c, d, b) < -1e-6
            for first, second in itertools.combinations(pieces, 2)
            for (a, b), (c, d) in itertools.product(first, second)
        )


@pytest.mark.parametrize("direction", ["up", "right"])
@pytest.mark.parametrize("subject", SUBJECTS, ids=range(len(SUBJECTS)))
def test_nothing_is_clipped_and_nothing_runs_through_a_box(subject, direction):
    drawing = Drawing(subject, direction=direction, labels=True)
    points = [z for wire in drawing.wires for z in wire]
    assert all(0 < z.real < drawing.width and 0 < z.imag < drawing.height for z in points)
    for x, y, w, h in drawing.boxes:
        assert 0 < x < x + w < drawing.width and 0 < y < y + h < drawing.height
        assert not any(
            x + 0.1 < z.real < x + w - 0.1 and y + 0.1 < z.imag < y + h - 0.1 for z in points
        )
    for (x, y, w, h), (a, b, c, d) in itertools.combinations(drawing.boxes, 2):
        assert x + w < a or a + c < x or y + h < b or b + d < y


def test_labels_fit_their_boxes_in_a_wide_font():
    from matplotlib.textpath import TextPath

    for name in ("WWWWWW", "mmmm", "a long name with spaces", "iiii", "+=<>@%&"):
        width = TextPath((0, 0), name, size=14).get_extents().width
        assert width < Drawing(NOISY.named(name)).boxes[0][2] - 4


def test_crossings_are_only_those_that_were_written():
    assert [Drawing(figure).crossings() for figure in FIGURES] == [0, 0, 0]
    assert Drawing(swap @ (NOISY * NOISY)).crossings() == 1


def test_flow_dots_folding_and_marks():
    up, right = (Drawing(mn[2] @ Dir, direction=way) for way in ("up", "right"))
    assert up.texts == ["Dir", "mn[2]"] and up.places[0][1] > up.places[1][1]
    assert right.places[0][0] < right.places[1][0]
    assert Drawing(conjugacy(2)).dots == 3 and Drawing(dagger_chain(X, 2)).texts.count("=") == 4
    assert (Drawing(shg[3]).texts, Drawing(shg[3], unfold=True).texts) == (
        ["shg[3]"],
        ["DDir", "mn[3]"],
    )
    assert set(Drawing(mn[2].on(D(X)), labels={X: "X"}).texts) == {"𝓓(X)", "mn[2]", "𝓜[2](X)"}
    with pytest.raises(DomainError, match="direction"):
        idn.to_svg(direction="down")


def test_names_stay_text_and_latex_is_explicit():
    assert Drawing(odd).texts == [AWKWARD]
    assert Drawing(NOISY.named("a\x00b")).texts == ["a\\x00b"]
    assert r"\alpha" not in NOISY.named(r"$\alpha$").to_tikz()
    assert r"{$\alpha$}" in NOISY.named("alpha", latex=r"\alpha").to_tikz()
    html = check(odd, point(1) @ discard)._repr_html_()
    assert "a<b & 50%" in "".join(ElementTree.fromstring(html).itertext())


def test_save(tmp_path):
    for name, text in (
        ("a.svg", odd.to_svg()),
        ("a.tex", odd.to_tikz()),
        ("a.tikz", odd.to_tikz()),
    ):
        odd.save(tmp_path / name)
        assert (tmp_path / name).read_text(encoding="utf-8") == text
    with pytest.raises(DomainError, match=r"\.svg"):
        odd.save(tmp_path / "a.gif")
    assert not (tmp_path / "a.gif").exists()


def test_png_and_pdf_have_the_size_of_the_tikz_picture(tmp_path):
    from matplotlib.image import imread

    for name in ("a.png", "a.pdf"):
        dagger_chain(X, 2).save(tmp_path / name, width=300)
    pixels = imread(tmp_path / "a.png")[..., 0]
    page = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (tmp_path / "a.pdf").read_bytes())
    assert 200 < float(page[1]) <= 300
    assert pixels.shape[1] == pytest.approx(float(page[1]) * 300 / 72, abs=2)
    assert 0.01 < (pixels < 0.5).mean() < 0.2


def asia():
    def node(name, *parents):
        rows = [["1/2", "1/2"]] * 2 ** len(parents)
        return Channel.from_matrix(rows, B ** len(parents), B, name=name)(*parents)

    visit, smoke = node("asia"), node("smoke")
    tub, lung, bronc = node("tub", visit), node("lung", smoke), node("bronc", smoke)
    either = node("either", tub, lung)
    return visit, smoke, tub, lung, bronc, either, node("xray", either), node("dysp", either, bronc)


@pytest.mark.parametrize("direction", ["up", "right"])
def test_no_wire_touches_the_dot_of_another(direction):
    networks = (Network(random.Random(seed), boxes=10, outputs=8).channel for seed in range(1))
    for subject in (diagram(asia), copy.on(B**6), *networks):
        drawing = Drawing(subject, direction=direction)
        for path in drawing.paths:
            wire = Drawing.sample(path, 40)
            foreign = [c for c in drawing.centres if min(abs(c - wire[i]) for i in (0, -1)) > 0.1]
            assert all(abs(z - centre) > 6 for centre in foreign for z in wire)


def test_a_chain_wraps_and_keeps_its_notes():
    chain, notes = dagger_chain(X, 2), ["one", "", "three", "four"]
    whole, wrapped = Drawing(chain, over=notes), Drawing(chain, over=notes, width=400)
    assert wrapped.width <= 400 < whole.width and wrapped.height > whole.height
    assert wrapped.texts == whole.texts and {"one", "three", "four"} < set(whole.texts)
    for (x, y, w, h), (a, b, c, d) in itertools.combinations(wrapped.boxes, 2):
        assert x + w < a or a + c < x or y + h < b or b + d < y
    assert Drawing(chain, width="1in").width == 96
    for bad in ({"width": 0}, {"width": "wide"}, {"width": float("nan")}, {"over": ["one"]}):
        with pytest.raises(DomainError, match=next(iter(bad))):
            chain.to_svg(**bad)


def test_a_note_may_hold_a_formula():
    drawing = Drawing(Equation(NOISY, NOISY), over=[("by ", NOISY @ NOISY)])
    assert "by noisy ∘ noisy" in drawing.texts


def test_a_dagger_shows_its_prior():
    prior = Dist("1/3|0> + 2/3|1>")
    assert Drawing(NOISY.dagger(Channel.from_state(prior, "ω"))).texts == ["noisy†ω"]
    assert Drawing(NOISY.dagger(Channel.from_state(prior, "prior"))).texts == ["noisy†prior"]
    assert Drawing(NOISY.dagger(prior)).texts == ["noisy†1/3|0⟩ + 2/3|1⟩"]


def test_different_boxes_have_the_numbers_of_the_verdict():
    same, flip = (Channel.from_matrix(m, B, B) for m in ([[1, 0], [0, 1]], [[0, 1], [1, 0]]))
    equation = Equation(same @ flip, same)
    assert equation.check().claim == "c_1 @ c_2 = c_1"
    assert Drawing(equation).texts == ["c₂", "c₁", "=", "c₁"]
    first, second = (bn[9](bias) for bias in ("1/2", "1/3"))
    assert Drawing(Equation(first, second, first)).texts == ["ω₁", "=", "ω₂", "=", "ω₁"]
    assert Drawing(same * flip * NOISY.named("c₁")).texts == ["c₂", "c₃", "c₁"]


def test_collapsed_states_come_with_advice_that_works():
    def bayes(prior):
        back = NOISY.dagger(prior)
        return Equation(pair(idn, NOISY) @ prior, pair(back, idn) @ NOISY @ prior)

    assert "Channel.from_state" in bayes(uniform(B))._repr_html_()
    named = bayes(Channel.from_state(uniform(B), "ω"))
    assert named._repr_html_() is None and Drawing(named).texts.count("ω") == 2 and named.check()


def test_a_box_that_stands_for_a_composite_is_drawn_closed():
    assert Drawing(NOISY.iterate(50)).texts == ["noisy∘50"]


def test_notebook_displays_are_short():
    assert len(mn[30](uniform(X))._repr_latex_()) < 3000
    assert "496 terms" in mn[30](uniform(X))._repr_latex_()
    assert Multiset(urn(2, 1)._repr_latex_()) == urn(2, 1)
    assert (NOISY**1000)._repr_svg_() is None and "<svg" in conjugacy(2)._repr_svg_()
    assert NOISY._repr_latex_() is None


@pytest.mark.parametrize("direction", ["up", "right"])
def test_an_unfolded_lift_is_a_frame_around_one_run_with_its_size_in_a_corner(direction):
    K, L = sizes("K L")
    nested = M.lift(M.lift(NOISY)).on(M[K](M[L](B)))
    drawing = Drawing(nested, unfold=True, direction=direction)
    assert sorted(drawing.texts) == ["K", "L", "acc", "acc", "arr", "arr", "noisy"]
    frames = sorted(drawing.boxes, key=lambda box: box[2] * box[3])[-2:]
    places = dict(zip(drawing.texts, drawing.places, strict=True))

    def frames_around(text):
        u, v = places[text]
        return sum(x < u < x + w and y < v < y + h for x, y, w, h in frames)

    assert [frames_around(text) for text in ("noisy", "L", "K")] == [2, 2, 1]
    assert nested.to_tikz(unfold=True, direction=direction).count(r"\draw[catprob plate]") == 2
    assert "catprob plate" not in nested.to_tikz()


def test_a_power_unfolds_into_a_plate_for_each_symbolic_summand():
    K = sizes("K")
    assert sorted(Drawing(NOISY ** (K + 1), unfold=True).texts) == ["K", "noisy", "noisy"]
    assert Drawing(M.lift(copy), unfold=True).dots == 1


def heights_of(name, drawing):
    return [y for text, (_, y) in zip(drawing.texts, drawing.places, strict=True) if text == name]


@pytest.mark.parametrize("direction", ["up", "right"])
def test_equal_boxes_stand_level_across_an_equals_sign(direction):
    a, b, c, d = (Channel.abstract(name, B, B) for name in "abcd")
    sides = pair(a, idn) @ b, pair(a @ c, d @ c) @ b, pair(a, d) @ c @ b
    drawing = Drawing(Equation(*sides), direction=direction)
    for name in "ab" if direction == "up" else "b":
        first, *others = heights_of(name, drawing)
        assert others == pytest.approx([first] * 2, abs=0.02)


def test_levelling_does_not_make_a_picture_much_higher():
    a, b, c = (Channel.abstract(name, B, B) for name in "abc")
    drawing = Drawing(Equation(a @ b @ b @ b, c @ c @ c @ a))
    assert drawing.height == Drawing(a @ b @ b @ b).height


def test_a_dagger_is_a_superscript_above_its_prior():
    svg = NOISY.dagger(Channel.from_state(uniform(B), "p")).to_svg()
    dagger, prior = ElementTree.fromstring(svg).findall(".//{*}tspan")
    assert (dagger.text, prior.text) == ("†", "p")
    assert float(dagger.get("dy")) < 0 < float(prior.get("dy")) and float(prior.get("dx")) < 0
