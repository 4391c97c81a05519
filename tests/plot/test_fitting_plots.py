import numpy as np
import pytest

import symrel as sr

LAWS = sr.fit(sr.examples.outage_sizes(50), families=["lomax", "gamma"])


def test_the_rank_size_plot_is_the_papers(ax):
    points, best, _ = sr.plot.rank_size(LAWS, ax).lines
    assert points.get_ydata().tolist() == list(range(50, 0, -1))
    assert best.get_ydata() == pytest.approx(51 * LAWS.best.law.to_scipy().sf(best.get_xdata()), rel=1e-10)


def test_the_quantile_plot_uses_the_same_positions(ax):
    points = sr.plot.qq(LAWS["gamma"], ax).lines[0]
    assert points.get_xdata() == pytest.approx(
        LAWS["gamma"].law.to_scipy().ppf(np.arange(1, 51) / 51), rel=1e-9
    )
