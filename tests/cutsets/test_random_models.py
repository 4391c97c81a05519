"""Random small models against brute force, which shares no code with the package."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore:the (contingency|rare-event sum):symrel.SymrelWarning")


class Chain:
    """The Markov chain over sets of active outages, solved by Gauss-Jordan elimination in fractions."""

    def __init__(self, rows, outages):
        self.rows, self.outages = rows, outages
        subsets = (frozenset(c) for k in range(len(outages) + 1) for c in combinations(outages, k))
        self.states = [s for s in subsets if len(self.covered(s)) == len(set(self.covered(s)))]
        self.rates = {}
        for state in self.states:
            for name in state:
                rate, duration, _ = outages[name]
                self.rates[state - {name}, state], self.rates[state, state - {name}] = rate, 1 / duration
        size = len(self.states)
        self.generator = [[self.rates.get((a, b), 0) for b in self.states] for a in self.states]
        for k, row in enumerate(self.generator):
            row[k] = -sum(row)
        system = [[*column, 0] for column in zip(*self.generator, strict=True)][:-1] + [[1] * (size + 1)]
        for k in range(size):
            system[k] = [Fraction(value) / system[k][k] for value in system[k]]
            for i in (i for i in range(size) if i != k and system[i][k]):
                system[i] = [a - system[i][k] * b for a, b in zip(system[i], system[k], strict=True)]
        self.steady = {state: row[-1] for state, row in zip(self.states, system, strict=True)}

    def covered(self, state):
        return [member for name in state for member in self.outages[name][2] or [name]]

    def fails(self, state, rows=None):
        return any({*state, *self.covered(state)}.issuperset(row) for row in (rows or self.rows))

    def chance(self, event):
        return sum(value for state, value in self.steady.items() if event(state))

    def frequency(self, distribution, rows=None):
        crossing = [(a, r) for (a, b), r in self.rates.items() if self.fails(b, rows) > self.fails(a, rows)]
        return sum(distribution[a] * rate for a, rate in crossing)

    def model(self, **options):
        outages = {name: sr.Outage(r, d, takes_out=members) for name, (r, d, members) in self.outages.items()}
        return sr.CutSetModel(self.rows, outages, **options)


@st.composite
def chains(draw, modes=2):
    figure = st.fractions(Fraction(1, 20), 5, max_denominator=20)
    components = list("abcde"[: draw(st.integers(2, 4 if modes else 5))])
    outages = {name: (draw(figure), draw(figure), ()) for name in components}
    for name in "MN"[: draw(st.integers(0, modes))]:
        members = draw(st.lists(st.sampled_from(components), min_size=1, max_size=3, unique=True))
        outages[name] = draw(figure), draw(figure), members
    row = st.lists(st.sampled_from(list(outages)), min_size=1, max_size=3, unique=True)
    return Chain(draw(st.lists(row, min_size=1, max_size=6)), outages)


@given(chains(), st.sampled_from(["pyeda", "oxidd"]))
def test_exact_figures_equal_the_markov_chain(chain, engine):
    model = chain.model(engine=engine)
    probability, frequency = chain.chance(chain.fails), chain.frequency(chain.steady)
    for source in (model, model.markov()):
        assert (source.probability().exact(), source.frequency().exact()) == (probability, frequency)
    assert (float(model.probability()), float(model.frequency())) == (float(probability), float(frequency))
    assert sum(path.probability.exact() for path in model.paths()) == probability
    assert model.inclusion_exclusion().exact() == probability
    assert model.verify()


@given(chains())
def test_single_contingencies_equal_the_markov_chain(chain):
    for row, single in zip(chain.rows, chain.model().contingencies(), strict=True):
        assert single.probability().exact() == chain.chance(lambda s, row=row: chain.fails(s, [row]))
        assert single.frequency().exact() == chain.frequency(chain.steady, [row])


@given(chains(modes=0), st.sampled_from([0.25, 1.0, 3.5]))
def test_figures_at_a_time_equal_the_matrix_exponential(chain, time):
    first_row = scipy.linalg.expm(np.array(chain.generator, dtype=float) * time)[0]
    distribution, model = dict(zip(chain.states, first_row, strict=True)), chain.model()
    probability = sum(value for state, value in distribution.items() if chain.fails(state))
    assert float(model.probability(time)) == pytest.approx(probability, rel=1e-9, abs=0)
    assert float(model.frequency(time)) == pytest.approx(chain.frequency(distribution), rel=1e-9, abs=0)
    assert model.verify(time)


@given(chains())
def test_importance_equals_its_definition(chain):
    model, whole = chain.model(), chain.chance(chain.fails)
    for name, measures in model.importance().items() if whole else ():
        own = chain.chance(lambda s, n=name: n in s)
        joint = chain.chance(lambda s, n=name: n in s and chain.fails(s))
        with_it, without = joint / own, (whole - joint) / (1 - own)
        served = {name, *chain.outages[name][2]}
        rows = [row for row in model.minimal_cut_sets() if served.intersection(row)]
        in_force = rows and chain.chance(lambda s, n=name, r=rows: n in s and chain.fails(s, r)) or 0
        expected = {
            "birnbaum": with_it - without,
            "criticality": own * (with_it - without) / whole,
            "diagnosis": joint / whole,
            "fussell_vesely": in_force / whole,
            "raw": with_it / whole,
            "rrw": whole / without if without else math.inf,
        }
        assert {key: float(value) for key, value in measures.items()} == {
            key: float(value) for key, value in expected.items()
        }


@given(chains(), st.integers(1, 4))
def test_every_bound_encloses_the_probability(chain, order):
    model, probability = chain.model(), chain.chance(chain.fails)
    enclosures = [
        model.bonferroni(order),
        model.truncate(order=order).bounds,
        model.truncate(probability=0.1 * order).bounds,
    ]
    if all(not members for _, _, members in chain.outages.values()):
        enclosures.append(chain.model(node_limit=order).bounds())
        assert probability <= model.mcub().exact() <= model.rare_event().exact()
    for lower, upper in enclosures:
        assert lower.exact() <= probability <= upper.exact()


@given(chains(), st.integers(1, 3))
def test_partial_sums_equal_the_listed_intersections(chain, order):
    model = chain.model()
    terms = (
        (-1) ** (k + 1) * chain.chance(lambda s, rows=rows: all(chain.fails(s, [row]) for row in rows))
        for k in range(1, order + 1)
        for rows in combinations(model.minimal_cut_sets(), k)
    )
    assert model.inclusion_exclusion(order).exact() == sum(terms)
