"""Flowgraphs beside mpmath."""

import warnings

import mpmath
import numpy as np

import symrel as sr
from tests.benchmarks.measure import call
from tests.synthetic import generator_of, sparse_rates

TIMES = np.linspace(0.02, 20, 1000)
SOME = slice(9, None, 10)  # the peer gets a tenth of the times
GRID = np.linspace(4, 400, 100)


def transform(s):
    """The first example's passage from 2 to 4."""
    back = (
        mpmath.mpf(54) / 1000 * mpmath.exp(100 * (1 - mpmath.sqrt(1 + 2 * s / 25))) / (mpmath.mpf(3) / 10 + s)
    )
    on = 7 * (4 / (4 + s)) ** 3 / 10
    return on / 2 / (1 + s) / (1 - back - on * 3 / 2 / (3 + s))


def digits(found, true):
    return int(
        min(-mpmath.log10(abs(a / b - 1) + mpmath.mpf(10) ** -60) for a, b in zip(found, true, strict=True))
    )


def density(model):
    return np.asarray(model.passage(2, 4).pdf(TIMES))


def by_mpmath(method):
    return [mpmath.invertlaplace(transform, t, method=method) for t in TIMES[SOME]]


def fifty_digits():
    return sr.examples.operating_states().passage(2, 4).pdf(20).evalf(50)


def predictive():
    sr.examples.operating_states_prior(seed=1).predictive(2, 4, np.linspace(0.1, 20, 200))


def many_states(rates):
    return np.asarray(sr.Flowgraph(rates).passage(0, 199).pdf(GRID))


def main(report, _):
    from scipy.linalg import expm

    with warnings.catch_warnings(action="ignore"):
        model = sr.examples.operating_states()
        true = model.passage(2, 4).pdf(TIMES[SOME]).evalf(20)
    ours = call(density, model, repeats=21)
    assert (right := digits(ours.output[SOME], true)) >= 10
    for method in ("cohen", "talbot", "dehoog"):
        theirs = call(by_mpmath, method, repeats=1)
        theirs.seconds *= len(TIMES) / len(true)
        assert (peer := digits(theirs.output, true)) >= 3
        agreement = f"symrel has {right} digits right, mpmath {peer}"
        report.versus("A density at 1,000 times", ours, f"mpmath's `{method}`", theirs, agreement, 100)
    run = call(fifty_digits)
    with mpmath.workdps(150):
        assert digits([run.output], [mpmath.invertlaplace(transform, 20, method="dehoog", degree=300)]) >= 50
    report.within("50 digits of a density", run, 0.3)
    report.within("1,000 draws and their four curves at 200 times", call(predictive), 10)
    for case, reach in (("within five states", 5), ("anywhere", 200)):
        run = call(many_states, rates := sparse_rates(200, reach), repeats=3)
        matrix = generator_of(rates, 200)
        assert digits(run.output[-1:], [expm(matrix[:-1, :-1] * GRID[-1])[0] @ matrix[:-1, -1]]) >= 10
        report.within(f"200 states at 100 times, branches {case}", run, 5)
