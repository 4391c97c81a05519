import numpy as np

import symrel as sr


def test_the_bounds_close_on_the_exact_value(ax):
    lines = sr.plot.moment_bounds(sr.examples.four_nodes(normalize=True), ax, moments=10).lines
    upper, lower, exact = (np.asarray(line.get_ydata()) for line in lines)
    assert all(np.diff(upper) <= 0) and all(np.diff(lower) >= 0)
    assert lower[0] < lower[-1] == exact[0] == upper[-1] < upper[0]


def test_each_period_has_a_point(ax):
    system = sr.examples.three_areas()
    assert sr.plot.lolp(system, ax).lines[0].get_ydata().tolist() == np.asarray(system.lolp()).tolist()


def test_the_city_is_most_to_blame(ax):
    assert sr.plot.blame(sr.examples.three_areas(), ax).get_yticklabels()[0].get_text() == "City"
