"""Published figures, and values that were computed independently."""

import mpmath
import pytest
import sympy
from sympy import Rational

import symrel as sr

TWO_OF_THREE = [["a", "b"], ["b", "c"], ["a", "c"]]
p, t = sympy.symbols("p t")


def test_two_of_three_in_closed_form():
    model = sr.CutSetModel(TWO_OF_THREE, dict.fromkeys("abc", p))
    assert sympy.expand(model.probability().expr) == 3 * p**2 - 2 * p**3
    assert sympy.expand(model.mcub().expr) == 3 * p**2 - 3 * p**4 + p**6
    assert model.rare_event().expr == 3 * p**2
    assert str(model.probability().subs(p="1e-200").evalf(20)) == "3.0000000000000000000e-400"


def test_two_of_three_with_rates():
    model = sr.examples.two_of_three()
    exact = [figure.exact() for figure in (model.probability(), model.frequency(), model.duration())]
    assert exact == [Rational(263, 1463), Rational(24, 1463), Rational(263, 24)]
    assert [f"{f:.3f}" for f in (model.rare_event(), model.mcub(), model.probability())] == [
        "0.204",
        "0.194",
        "0.180",
    ]


@pytest.mark.parametrize("engine", ["auto", "pyeda", "oxidd"])
def test_appendix_a_to_30_digits(engine):
    example = sr.examples.appendix_a()
    model = sr.CutSetModel(example.cut_sets, example.outages, engine=engine)
    assert (len(model.cut_sets), len(model.minimal_cut_sets())) == (63, 38)
    assert str(model.probability().evalf(30)) == "0.335096271475964939659380063797"
    assert str(model.frequency().evalf(30)) == "0.0106617252101549802649352324940"
    assert str(model.duration().evalf(30)) == "31.4298356852037021687615197434"


@pytest.mark.parametrize(
    ("minimal", "figures"),
    [
        (False, ["0.408948058461", "0.341027836634", "0.0162072287121"]),
        (True, ["0.400011304940", "0.335108994679", "0.0156236163242"]),
    ],
)
def test_appendix_a_approximations(minimal, figures):
    model = sr.examples.appendix_a()
    methods = (model.rare_event, model.mcub, model.summed_frequency)
    assert [str(method(minimal=minimal).evalf(12)) for method in methods] == figures


def test_common_mode_of_two_circuits():
    model = sr.examples.double_circuit()
    assert (model.probability().exact(), model.frequency().exact()) == (Rational(3, 103), Rational(7, 1545))


def test_one_component_at_a_symbolic_time():
    lam, mu = sympy.symbols("lambda_a mu_a")
    model = sr.CutSetModel([["a"]], {"a": sr.Outage(0.01, 10)})
    expected = lam / (lam + mu) * (1 - sympy.exp(-(lam + mu) * t))
    assert sympy.simplify(model.probability(t).expr - expected) == 0
    assert model.probability(0).exact() == 0
    assert mpmath.nstr(model.probability("1e-40").evalf(30), 30) == "1.0e-42"


def test_a_single_contingency_ends_at_the_sum_of_the_repair_rates():
    single = sr.examples.two_of_three().contingency(["a", "b"])
    assert single.probability().exact() == Rational(1, 11) * Rational(2, 7)
    assert single.duration().exact() == Rational(20, 3)
    assert single.frequency().exact() == Rational(2, 77) * Rational(3, 20)
