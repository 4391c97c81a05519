import numpy as np

import symrel as sr


def test_the_pmf_plot_shows_the_distribution_and_its_mean(ax):
    feeder = sr.examples.one_fork()
    points, mean = sr.plot.pmf(feeder, ax).lines
    assert points.get_ydata().tolist() == np.asarray(feeder.pmf()).tolist()
    assert mean.get_xdata()[0] == 5.1894


def test_the_top_of_the_distribution_falls_with_age(ax):
    tops = [line.get_ydata()[-1] for line in sr.plot.aging(sr.examples.six_forks(), ax).lines]
    assert len(tops) == 4 and tops == sorted(tops, reverse=True)


def test_the_ranking_starts_with_the_first_section(ax):
    assert sr.plot.ranking(sr.examples.rural_feeder(), ax).get_yticklabels()[0].get_text() == "section1"


def test_figure_6_stands_beside_the_true_skewness(ax):
    bars = sr.plot.forks_against_branches(sr.examples.forks_against_branches(shapes=[(1, 5)]), ax).patches
    assert [round(bar.get_height(), 4) for bar in bars] == [1.0328, -2.5008]
