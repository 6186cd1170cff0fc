"""The row for counts. The peer keeps `poly(z) * exp(a * z)` in FLINT, for this one model."""

from fractions import Fraction

from work import Row, Side

START, SURVIVAL, DETECTION = "257/5", "659/2500", "1/5"
ROUNDS = [("1163/5", 45), ("2104/5", 98), ("1504/5", 73), ("428/5", 38)]


def population(rounds):
    from catprob import diagram, observe
    from catprob.counts import poisson, thin

    def model():
        animals = poisson(START)()
        for rate, seen in (ROUNDS * 2)[:rounds]:
            animals = thin(SURVIVAL)(animals) + poisson(rate)()
            observe({seen})(thin(DETECTION)(animals))
        return animals

    return Side(lambda: diagram(model).normalised()().mean())


def population_in_flint(rounds):
    from flint import fmpq, fmpq_poly

    def work():
        poly, a, p, q = fmpq_poly([1]), fmpq(START), fmpq(SURVIVAL), 1 - fmpq(DETECTION)
        for rate, seen in (ROUNDS * 2)[:rounds]:
            poly, a = poly(fmpq_poly([1 - p, p])), a * p + fmpq(rate)
            for _ in range(seen):
                poly = poly.derivative() + a * poly
            poly, a = poly(fmpq_poly([0, q])).left_shift(seen), a * q
        return poly.derivative()(1) / poly(1) + a

    return Side(work, lambda mean: Fraction(int(mean.p), int(mean.q)))


ROWS = [
    Row(
        "population",
        "The mean of a population, given its surveys",
        population,
        population_in_flint,
        "FLINT",
        1 / 30,
        (4, 8),
    )
]
