import math

import matplotlib
import pytest

import symrel as sr


def test_the_diagram_shows_each_node_and_both_terminals(ax):
    assert sr.plot.diagram(sr.examples.two_of_three(), ax) is ax
    assert sorted(text.get_text() for text in ax.texts) == ["0: none", "1: problem", "a", "b", "b", "c"]


def test_cut_sets_are_ranked_by_probability(ax):
    sr.plot.contingencies(sr.examples.two_of_three(), ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b, c", "a, c", "a, b"]
    assert ax.lines[0].get_xdata()[-1] == pytest.approx(math.log10(2 / 77), rel=1e-5)


@pytest.mark.parametrize("plot", ["diagram", "contingencies", "importance"])
def test_names_are_not_typeset_and_settings_stay(ax, plot, tmp_path):
    before, name = dict(matplotlib.rcParams), r"$\unknown{$"
    getattr(sr.plot, plot)(sr.CutSetModel([[name]], {name: 0.1}), ax).figure.savefig(tmp_path / "plot.svg")
    assert name in (tmp_path / "plot.svg").read_text()
    assert dict(matplotlib.rcParams) == before
