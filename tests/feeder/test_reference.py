"""Published figures, and values that were computed independently."""

import numpy as np
import pytest
import sympy

import symrel as sr

METHODS = ["polynomial", "recursive", "enumeration"]


@pytest.mark.parametrize("method", METHODS)
def test_one_fork(method):
    published = [0.07031899, 0.00423801, 0.00423801, 0.060543, 0.05630499, 0.05630499, 0.74805201]
    assert np.asarray(sr.examples.one_fork().pmf(method)).tolist() == published


@pytest.mark.parametrize("method", METHODS)
def test_the_two_forks_of_section_6(method):
    masses = sr.Feeder.from_forks([[1, 2], [3]], 0.07).pmf(method)
    published = "0.010072651 0.008179359 0.008179359 0.173152980 0.052363641 0.052363641 0.695688369"
    assert [f"{mass:.9f}" for mass in masses] == published.split()


def test_the_moment_generating_function_of_section_6():
    e = sympy.exp(sympy.Symbol("t"))
    published = (74557 + 60543 * e + 60543 * e**2 + 804357 * e**3) / 10**6
    assert sr.Feeder.from_forks([[1, 2], [3]], 0.07).mgf("T1", s="t").exact().expand() == published


def test_all_of_figure_6():
    published = """1.032804 0.5051156 1.346832 0.9217556 1.566710 1.233694 1.317013 0.8442229 1.775645
        1.151847 2.135758 1.477306 1.457852 1.094521 2.047307 1.272269 2.398207 1.584523"""
    grids = sr.examples.forks_against_branches()
    assert [str(grid.skewness_of_probabilities().evalf(7)) for grid in grids.values()] == published.split()
    true = {shape: f"{grids[shape].skewness():.4f}" for shape in [(1, 5), (3, 15), (5, 1), (15, 3)]}
    assert list(true.values()) == ["-2.5008", "-1.7324", "-0.9548", "-0.5722"]


def test_branches_before_forks_keeps_the_mean_and_widens_the_spread():
    grids = sr.examples.forks_against_branches()
    for (forks, branches), few in grids.items():
        if forks < branches:
            many = grids[branches, forks]
            assert few.mean().exact() == many.mean().exact()
            assert few.variance().exact() > many.variance().exact()
            assert few.pmf()[0].exact() > many.pmf()[0].exact()
            assert few.pmf()[-1].exact() > many.pmf()[-1].exact()


def test_the_generating_function_stays_factored():
    q, s = sympy.symbols("q s")
    fork = q + (1 - q) * (q + (1 - q) * s) ** 2
    assert sr.Feeder.from_forks([[1, 1]] * 3, q).pgf().expr == fork**3
    assert sr.Feeder.from_forks([[1, 1]] * 3, q).pgf("T2").expr == fork
