from pathlib import Path

import pytest
import sympy

from tests import synthetic

q, s = sympy.symbols("q s")


def test_json_has_the_promised_keys_and_the_reference_values(symrel):
    data = symrel("feeder one_fork.csv --json --at-most 3 --cumulants 2 --quantile 0.2").json
    assert data["pmf"] == [0.07031899, 0.00423801, 0.00423801, 0.060543, 0.05630499, 0.05630499, 0.74805201]
    assert [data["mean"], data["variance"]] == data["cumulants"] == [5.1894, 2.87458164]
    assert data["skewness"] == pytest.approx(-10.608261152832 / 2.87458164**1.5, rel=1e-14)
    assert (data["at_most"], data["quantiles"], data["saifi"]) == ({"3": 0.13933801}, {"0.2": 5}, None)


def test_each_form_of_the_distribution(symrel):
    assert symrel("feeder one_fork.csv --json --exact --method recursive").json["pmf"][3] == "60543/1000000"
    assert symrel("feeder one_fork.csv --json --digits 3").json["pmf"][1] == "0.00424"
    data = symrel("feeder one_fork.csv --json --steps").json
    last = sympy.sympify(data["pmf"][-1])
    for step in reversed(data["pmf_steps"]):
        last = last.subs(*map(sympy.sympify, step.split(" = ")))
    assert last.subs(dict.fromkeys(last.free_symbols, sympy.Rational(1, 2))) == sympy.Rational(1, 16)


def test_an_unbound_name_gives_formulas_until_it_is_set(symrel, write):
    table = write("name,parent,customers,q\na,,2,q\n")
    data = symrel("feeder", table, "--json", "--verify").json
    assert sympy.sympify(data["pmf"]) == [q, 0, 1 - q]
    assert sympy.sympify(data["pgf"]) == q + s**2 * (1 - q)
    assert symrel("feeder", table, "--json", "--digits", 2, "--set", "q=1e-400").json["pmf"][0] == "1.0e-400"


def test_a_long_distribution_sums_to_one_and_has_the_mean(symrel, write):
    rows = [
        f"T{i},,0,0.07\n" + "".join(f"B{i}_{j},T{i},{c},0.07\n" for j, c in enumerate(fork))
        for i, fork in enumerate(synthetic.forks(50))
    ]
    table = write("name,parent,customers,q\n" + "".join(rows))
    data = symrel("feeder", table, "--json").json
    assert sum(data["pmf"]) == pytest.approx(1, rel=1e-12)
    assert sum(k * mass for k, mass in enumerate(data["pmf"])) == pytest.approx(data["mean"], rel=1e-12)
    run = symrel("feeder", table, "--json", "--symbolic")
    assert run.json["pmf"] is None and "pmf is left out" in run.err and "s**16" in run.json["pgf"]


def test_years_may_be_a_name_that_is_set(symrel):
    command = "feeder six_forks.csv --json --aging weibull --years"
    later = symrel(command, 5).json
    assert symrel(command, "T", "--set", "T=5").json == later
    assert float(sympy.sympify(symrel(command, "t").json["mean"]).subs("t", 5)) == pytest.approx(
        later["mean"]
    )


def test_indices_load_points_and_ranking_agree(symrel):
    data = symrel("feeder rural.csv --json --load-points --ranking").json
    points = data["load_points"].values()
    assert 8760 * sum(p["customers"] * p["frequency"] for p in points) / 160 == pytest.approx(data["saifi"])
    assert sum(row["cut_off"] for row in data["ranking"]) == pytest.approx(160 * (1 - data["asai"]))


def test_the_whole_report_fits_80_columns_and_compiles(symrel, compiles):
    command = "feeder rural.csv --load-points --ranking --explain --verify --plot pmf.png"
    report = symrel(command).out
    assert "repair without switching" in report and max(map(len, report.splitlines())) <= 80
    assert Path("pmf.png").read_bytes().startswith(b"\x89PNG")
    assert compiles(symrel(command, "--format", "latex").out)


def test_bad_input_gives_one_message(symrel):
    assert symrel("feeder six_forks.csv").is_refused("row 2", "--aging")
    assert symrel("feeder six_forks.csv --aging weibul").is_refused("did you mean 'weibull'")
    assert symrel("feeder six_forks.csv --aging linear --set b=0.1").is_refused("row 2", "'T1'", "age 10")
    assert symrel("feeder six_forks.csv --aging sqrt(5-age)/9").is_refused("'T1'", "no finite real", "age 10")
    assert symrel("feeder one_fork.csv --customer-limit 5").is_refused("one_fork.csv", "limit is 5")
    assert symrel("feeder one_fork.csv --years 5").is_refused("no component has an age")
