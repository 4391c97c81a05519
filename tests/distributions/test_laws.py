import pickle

import numpy as np
import pytest
import sympy
from scipy import stats

import symrel as sr
from symrel import distributions as laws

FRECHET = sr.Family("frechet", "shape scale", cdf="exp(-(scale/x)**shape)")
INVERSE_GAMMA = sr.Family("inverse gamma", "a b", pdf="b**a/gamma(a)*x**(-a - 1)*exp(-b/x)")
PAIRS = [
    (laws.lomax(2.5, 3), stats.lomax(2.5, scale=3)),
    (laws.fisk(2.5, 3), stats.fisk(2.5, scale=3)),
    (laws.lognormal(-0.5, 2), stats.lognorm(2, scale=np.exp(-0.5))),
    (laws.pareto(2.5, 3), stats.pareto(2.5, scale=3)),
    (laws.weibull(0.5, 3), stats.weibull_min(0.5, scale=3)),
    (laws.gamma(shape=2.5, rate=4), stats.gamma(2.5, scale=0.25)),
    (laws.exponential(mean=4), stats.expon(scale=4)),
    (FRECHET(2.5, 3), stats.invweibull(2.5, scale=3)),
    (INVERSE_GAMMA(2.5, 3), stats.invgamma(2.5, scale=3)),
]


@pytest.mark.parametrize(("law", "peer"), PAIRS, ids=[law.family.name for law, _ in PAIRS])
def test_a_law_is_the_one_that_scipy_has(law, peer):
    x, own = [-1, 1.5, 4, 50], law.to_scipy()
    for found, converted, expected in [
        (law.pdf(x), own.pdf(x), peer.pdf(x)),
        (law.cdf(x), own.cdf(x), peer.cdf(x)),
        (law.survival(x), own.sf(x), peer.sf(x)),
        (law.quantile([0.01, 0.7]), own.ppf([0.01, 0.7]), peer.ppf([0.01, 0.7])),
    ]:
        assert np.asarray(found) == pytest.approx(expected, rel=1e-12, abs=0)
        assert converted == pytest.approx(expected, rel=1e-9, abs=0)
    assert [float(law.mean()), float(law.moment(2))] == pytest.approx([peer.mean(), peer.moment(2)], rel=1e-9)
    assert float(pickle.loads(pickle.dumps(law)).pdf(4)) == float(law.pdf(4))


@pytest.mark.parametrize("family", [laws.lomax, laws.fisk, laws.pareto])
def test_a_moment_that_does_not_exist_is_infinite(family):
    assert [family(2, 3).moment(k).exact() for k in (2, 3)] == [sympy.oo] * 2
    assert float(family(0.7, 3).mean()) == np.inf


def test_the_density_at_zero_is_its_limit():
    assert [laws.weibull(shape, 2).pdf(0).exact() for shape in (0.5, 1, 2)] == [sympy.oo, sympy.S.Half, 0]


def test_a_symbolic_size_keeps_to_the_support():
    law = laws.pareto(2, 3)
    assert law.pdf("x").lambdify("x")([2, 6]) == pytest.approx([0, 1 / 12], rel=1e-12)
    assert law.cdf("x").subs(x=2).exact() == 0


def test_a_gamma_quantile_has_a_derivative_in_the_shape():
    difference = (stats.gamma(2.5001).ppf(0.3) - stats.gamma(2.4999).ppf(0.3)) / 0.0002
    assert float(laws.gamma(2.5, 1).quantile(0.3).diff("shape")) == pytest.approx(difference, rel=1e-8)


def test_the_lognormal_has_its_textbook_score_and_information():
    x, mu, sigma = sympy.symbols("x mu sigma")
    assert sympy.simplify(laws.lognormal.score[0] - (sympy.log(x) - mu) / sigma**2) == 0
    assert laws.lognormal.information[0, 0] == sigma**-2


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: laws.weibull(shape=2), "write weibull"),
        (lambda: laws.weibull(shape=2, scael=1), "did you mean 'scale'"),
        (lambda: laws.gamma(shape=2, scale=1, rate=1), "write gamma"),
        (lambda: laws.lomax(0, 1), "shape of lomax is 0"),
        (lambda: sr.Family("f", "a", cdf="1 - exp(-b*x)"), "'b' is neither"),
        (lambda: sr.Family("f", "a b", cdf="1 - exp(-a*x)"), "does not depend on 'b'"),
        (lambda: sr.Family("f", "a", cdf="__import__('os')"), "cannot read"),
    ],
)
def test_bad_input_is_refused(make, words):
    with pytest.raises(sr.InputError, match=words):
        make()
