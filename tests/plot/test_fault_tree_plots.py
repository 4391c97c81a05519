import numpy as np

import symrel as sr


def test_the_drawing_shows_gates_and_events_as_text(ax, tmp_path):
    name = r"$\unknown{$"
    sr.plot.fault_tree(sr.FaultTree(sr.Gate("or", [name, sr.at_least(2, *"abc")], name="top")), ax)
    assert {text.get_text() for text in ax.texts} == {"top\nOR", "AT LEAST 2", name, *"abc"}
    ax.figure.savefig(tmp_path / "plot.png")


def test_a_wide_gate_says_how_much_is_left_out(ax):
    sr.plot.fault_tree(sr.FaultTree(sr.Gate("or", map(str, range(100)))), ax, leaves=10)
    assert "91 more" in [text.get_text() for text in ax.texts]


def test_the_curve_is_the_probability_against_time(ax):
    sr.plot.probability(sr.FaultTree(sr.Event("a", (0.01, 25))), ax, until=100)
    t, values = ax.lines[0].get_data()
    np.testing.assert_allclose(values, -np.expm1(-0.05 * t) / 5, rtol=1e-11)
