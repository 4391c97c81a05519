import pickle
import random

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, null_space
from sympy import Rational as R

import symrel as sr
from symrel.flowgraph.route import Route
from tests.synthetic import generator_of, sparse_rates

pytestmark = pytest.mark.filterwarnings("ignore:the probabilities out of")
s, t, lam, mu = sympy.symbols("s t lam mu")
LAWS = [
    "exponential(rate=0.7)",
    "gamma(shape=0.6, rate=2)",
    "inverse_gaussian(mean=1, shape=9)",
    "weibull(shape=1.5, scale=1)",
    "lognormal(mu=0, sigma=1)",
    "lomax(shape=0.8, scale=1)",
    "uniform(low=0.5, high=2)",
    "fixed(time=1)",
]


def random_branches(rng, size, laws):
    """A ring with self-loops, parallel branches, branches of probability 0 and short states."""
    branches = []
    for k in range(size):
        ends = [(k + 1) % size, *(rng.randrange(size) for _ in range(rng.randint(0, 2)))]
        weights = [rng.randint(not at, 9) for at in range(len(ends))]
        total = sum(weights) + rng.choice([0, 0, 2])
        branches += [(k, end, R(w, total), rng.choice(laws)) for end, w in zip(ends, weights, strict=True)]
    return branches


@given(st.integers(0, 10**6), st.integers(2, 7))
def test_a_markov_model_agrees_with_the_matrix_exponential(seed, size):
    rates, times = sparse_rates(size, size, seed), [0.1, 1, 8]
    model, matrix = sr.Flowgraph(rates), generator_of(rates, size)
    passage, states = model.passage(0, size - 1), [expm(matrix[:-1, :-1] * own)[0] for own in times]
    assert np.asarray(passage.pdf(times)) == pytest.approx(
        [own @ matrix[:-1, -1] for own in states], rel=1e-10
    )
    assert np.asarray(passage.survival(times)) == pytest.approx([own.sum() for own in states], rel=1e-10)
    inverse = np.linalg.inv(-matrix[:-1, :-1])
    assert float(passage.moment(3)) == pytest.approx(
        6 * np.linalg.matrix_power(inverse, 3)[0].sum(), rel=1e-10
    )
    steady = null_space(matrix.T)[:, 0]
    found = [float(model.steady_state()[str(k)]) for k in range(size)]
    assert found == pytest.approx(steady / steady.sum(), rel=1e-10)


@given(st.integers(0, 10**6), st.integers(1, 5), st.booleans())
def test_masons_rule_and_elimination_are_the_linear_solve(seed, size, all_visits):
    rng = random.Random(seed)
    branches, targets = (
        random_branches(rng, size, ["exponential(rate=1)"]),
        rng.sample(range(size), min(size, 1 + seed % 2)),
    )
    passage, matrix = sr.Flowgraph(branches).passage(0, targets, all_visits=all_visits), sympy.zeros(size)
    for start, end, probability, _ in branches:
        matrix[start, end] += probability / 2
    arrives = sympy.Matrix([k in targets and 1 or 0 for k in range(size)])
    onward = matrix if all_visits else matrix * (sympy.eye(size) - sympy.diag(*arrives))
    expected = (sympy.eye(size) - onward).solve(matrix * arrives)[0]
    assert [passage.transform(1, method=own).exact() for own in ("mason", "elimination")] == [expected] * 2


@settings(max_examples=settings().max_examples // 4)
@given(st.integers(0, 10**6), st.integers(2, 4), st.booleans())
def test_a_semi_markov_model_agrees_with_simulation(seed, size, all_visits):
    passage = sr.Flowgraph(random_branches(random.Random(seed), size, LAWS)).passage(
        0, size - 1, all_visits=all_visits
    )
    verification = passage.verify([0.7, 2, 4.3], seed)
    assert verification.ok and "simulated" in verification.method


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 10**6), st.integers(1, 4))
def test_a_rational_transform_has_a_closed_form_that_is_the_inversion(seed, size):
    laws = ["exponential(rate=1)", "exponential(rate=2.5)", "gamma(shape=2, rate=1)"]
    passage = sr.Flowgraph(random_branches(random.Random(seed), size, laws)).passage(0, size - 1)
    for function in (passage.pdf, passage.cdf, passage.survival):
        assert complex(function("t").exact().subs(t, R(3, 2)).n(25)) == pytest.approx(
            float(function(1.5)), rel=2e-11
        )


def test_a_repairable_pair_has_its_textbook_forms():
    model = sr.Flowgraph([(2, 1, "2*lam"), (1, 2, "mu"), (1, 0, "lam"), (0, 1, "mu")])
    passage = model.passage(2, 0)
    transform = 2 * lam**2 / (s**2 + (3 * lam + mu) * s + 2 * lam**2)
    assert sympy.cancel(passage.transform().expr - transform) == 0
    assert sympy.cancel(passage.mgf().expr - transform.subs(s, -s)) == 0
    assert (
        sympy.cancel(model.availability([2, 1]).expr - 1 + 2 * lam**2 / (2 * lam**2 + 2 * lam * mu + mu**2))
        == 0
    )
    assert sympy.cancel(passage.sensitivity()["mu"]["elasticity"].expr - mu / (3 * lam + mu)) == 0
    assert sympy.cancel(passage.visits()["1"].expr - 1 - mu / lam) == 0
    assert sympy.cancel(passage.two_state().rate.expr - 2 * lam**2 / (3 * lam + mu)) == 0
    assert sr.Flowgraph([(1, 2, "lam")]).passage(1, 2).survival().expr == sympy.exp(-lam * t)
    assert passage.verify().ok


def test_a_return_takes_the_mean_cycle():
    model = sr.Flowgraph(
        [("up", "down", 1, "weibull(shape=0.5, scale=45)"), ("down", "up", 1, "fixed(time=10)")]
    )
    assert (model.passage("up", "up").mean().exact(), model.availability("up").exact()) == (100, R(9, 10))


def test_endless_visits_have_a_renewal_function_and_no_survival():
    passage = sr.Flowgraph([(1, 1, 1, "exponential(rate=3)")]).passage(1, 1, all_visits=True)
    assert passage.reach_probability().exact() == passage.visits()["1"].exact() == sympy.oo
    assert np.asarray(passage.cdf([1, 100])) == pytest.approx([3, 300], rel=1e-11)
    with pytest.raises(sr.UndefinedError, match="no survival"):
        passage.survival(1)


def test_moments_are_infinite_only_where_a_possible_branch_makes_them():
    def passage(p, shape):
        return sr.Flowgraph([(1, 2, p, f"lomax(shape={shape}, scale=1)"), (1, 2, 1 - p, "fixed(3)")]).passage(
            1, 2
        )

    assert [passage(0.5, 0.9).mean().exact(), passage(0.5, 0.9).variance().exact()] == [sympy.oo] * 2
    assert [passage(0.5, 2).mean().exact(), passage(0.5, 2).variance().exact()] == [2, sympy.oo]
    assert [passage(0, 0.9).mean().exact(), passage(0, 0.9).variance().exact()] == [3, 0]


@pytest.mark.parametrize("extra", [[], [(2, 3, 0, "fixed(1)")]])
def test_an_unreachable_target_has_probability_zero(extra):
    ring = [(1, 2, 1, "exponential(rate=1)"), (2, 1, 1, "exponential(rate=1)"), (3, 1, 1, "fixed(1)")]
    passage = sr.Flowgraph(ring + extra).passage(1, 3)
    assert passage.reach_probability().exact() == 0 and float(passage.quantile(0.5)) == np.inf
    assert [np.asarray(f([2]))[0] for f in (passage.pdf, passage.cdf, passage.survival, passage.hazard)] == [
        0,
        0,
        1,
        0,
    ]
    assert passage.verify().ok
    with pytest.raises(sr.UndefinedError, match="cannot be reached"):
        passage.mean()


def test_given_that_it_is_reached_the_cdf_rises_to_one():
    model = sr.Flowgraph([(1, 2, 1), (1, 3, 3)])
    plain, given = model.passage(1, 2), model.passage(1, 2, given_reached=True)
    assert (
        np.asarray(plain.cdf([50])) == pytest.approx([0.25], rel=1e-11)
        and float(plain.quantile(0.25)) == np.inf
    )
    assert np.asarray(given.hazard([0.1, 50])) == pytest.approx([4, 4], rel=2e-11)
    assert str(given.quantile(0.75).evalf(25)) == str((sympy.log(4) / 4).n(25))
    with pytest.raises(sr.UndefinedError, match="no single steady state"):
        model.steady_state()


def test_many_loops_are_eliminated_and_not_listed():
    passage = sr.Flowgraph([(a, b, 1) for a in range(12) for b in range(12) if a != b]).passage(0, 11)
    with pytest.raises(sr.LimitError, match="loops"):
        passage.loops(limit=500)
    assert passage.transform(2).exact() == R(1, 3)


def test_a_stiff_semi_markov_model_is_checked_without_simulation():
    repair = "lognormal(mu=0, sigma=0.5)"
    branches = [(1, 2, 1, "weibull(shape=2, scale=1000)"), (2, 1, "1 - 1e-6", repair), (2, 3, 1e-6, repair)]
    verification = sr.Flowgraph(branches).verify(1, 3)
    assert verification.ok and "integrated back" in verification.method


def test_verify_notices_a_wrong_answer(monkeypatch):
    monkeypatch.setattr(Route, "goes_on", lambda route, edge: edge.end in route.states and edge.end != "1")
    assert not sr.examples.relay().passage(1, 4).verify().ok


def test_a_passage_can_be_pickled_and_its_derivation_compiles(compiles):
    passage = sr.examples.transformer().passage("good", "failed")
    again, curve = pickle.loads(pickle.dumps((passage, passage.cdf([5]))))
    assert float(again.cdf(5)) == float(curve[0]) == pytest.approx(np.asarray(passage.cdf([5]))[0], rel=1e-11)
    assert compiles(passage.explain().latex()) and compiles(sr.examples.relay().explain(1, 4).latex())


@pytest.mark.parametrize(
    ("branches", "words"),
    [
        ([(1, 2, 0.7, "fixed(1)"), (1, 3, 0.4, "fixed(1)")], "state '1' sum to 1.1"),
        ([(1, 2, 1, "wiebull(shape=1, scale=2)")], "did you mean 'weibull'"),
        ([(1, 2, 1, "gamma(2, 3)")], "name the parameters"),
        ([(1, 2, 1, "uniform(low=2, high=1)")], "high - low"),
        ([(1, 2, -1)], "zero or more"),
        ([(1, 2, 1), (1, 3, 0.5, "fixed(1)")], "both rates and probabilities"),
        ([(1, 2, 1, "fixed(0)"), (2, 1, 1, "fixed(0)")], "takes no time"),
        ([(1, 3, 1)], "state '2' is unknown"),
    ],
)
def test_bad_input_is_refused(branches, words):
    with pytest.raises(sr.InputError, match=words):
        sr.Flowgraph(branches).passage(1, 2)
