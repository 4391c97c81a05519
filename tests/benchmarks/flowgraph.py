"""Flowgraphs beside mpmath. Run it as: python -m tests.benchmarks.flowgraph"""

import warnings

import mpmath
import numpy as np
from scipy.linalg import expm

import symrel as sr
from tests.benchmarks.measure import Report, call
from tests.synthetic import generator_of, sparse_rates

PEER_TIMES = 100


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


def main():
    warnings.simplefilter("ignore", sr.SymrelWarning)
    report, model, times = Report(), sr.examples.operating_states(), np.linspace(0.02, 20, 1000)
    some = times[9 :: len(times) // PEER_TIMES]
    true = model.passage(2, 4).pdf(some).evalf(20)
    own, found = call(lambda: np.asarray(model.passage(2, 4).pdf(times)), 21)
    right = digits(found[9 :: len(times) // PEER_TIMES], true)
    report.row("The density at 1,000 times", f"{1000 * own:.3g} ms, {right} digits", "10 digits", right >= 10)
    for method in ("cohen", "talbot", "dehoog"):
        seconds, found = call(
            lambda m=method: [mpmath.invertlaplace(transform, t, method=m) for t in some], 1
        )
        seconds *= len(times) / PEER_TIMES
        measured = f"{seconds:.3g} s, {digits(found, true)} digits: {seconds / own:.0f} times as long"
        report.row(f"The same by mpmath's `{method}`", measured, "100 times", seconds >= 100 * own)
    own, found = call(lambda: sr.examples.operating_states().passage(2, 4).pdf(20).evalf(50))
    with mpmath.workdps(150):
        right = digits([found], [mpmath.invertlaplace(transform, 20, method="dehoog", degree=300)])
    report.row("50 digits at t = 20", f"{own:.3g} s, {right} digits", "0.3 s", own <= 0.3 and right >= 50)
    grid = np.linspace(0.1, 20, 200)
    own, _ = call(lambda: sr.examples.operating_states_prior(seed=1).predictive(2, 4, grid))
    report.row("1,000 draws and their four curves at 200 times", f"{own:.3g} s", "10 s", own <= 10)
    for case, reach in (("within five states", 5), ("anywhere", 200)):
        rates, grid = sparse_rates(200, reach), np.linspace(4, 400, 100)
        own, found = call(lambda r=rates, t=grid: np.asarray(sr.Flowgraph(r).passage(0, 199).pdf(t)), 3)
        matrix = generator_of(rates, 200)
        right = digits(found[-1:], [expm(matrix[:-1, :-1] * grid[-1])[0] @ matrix[:-1, -1]])
        measured = f"{own:.3g} s, {right} digits of the matrix exponential's"
        report.row(f"200 states at 100 times, branches {case}", measured, "5 s", own <= 5)


if __name__ == "__main__":
    main()
