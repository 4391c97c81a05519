"""What must hold for all the methods alike, and for their joining."""

import math
import re
import shlex
from pathlib import Path

import pytest
import sympy

import symrel as sr

ROOT = Path(__file__).parent.parent
A, B = "T_1 & 50%", r"Süd \x{$#~^<b>"
MODELS = {
    "cutsets": lambda: sr.CutSetModel([[A, B]], {A: (0.01, 10), B: (0.02, 5)}),
    "faulttree": lambda: sr.FaultTree(sr.Gate("or", [A, ~sr.Event(B)], name=B), {A: 0.1, B: 0.2}),
    "feeder": lambda: sr.Feeder([(A, None, 1, 0.1), (B, A, 2, sr.Outage(0.01, 10))]),
    "network": lambda: sr.Network(dict.fromkeys([A, B], {-1: 0.9, 2: 0.1}), [(A, B, 1)]),
    "adequacy": lambda: sr.PowerSystem(
        [sr.Unit(10, 0.1, A, name=B), sr.Unit(5, 0.2, B, name=A)], {A: [6], B: [7]}, [sr.Tie(A, B, 3, 0.1)]
    ),
    "fit": lambda: sr.fit(
        sr.Sample([1, 2, 4, 9, 70], name=B), families=["pareto", sr.Family(A, "a", cdf="x/(a + x)")]
    ),
    "flowgraph": lambda: sr.Flowgraph([(A, B, 0.5, "gamma(shape=2, rate=1)"), (A, A, 0.5, "fixed(time=1)")]),
}
COMMANDS = [
    line
    for page in sorted(ROOT.glob("docs/*.md"))
    for block in re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for line in block.splitlines()
    if line.startswith("symrel ")
]


@pytest.mark.parametrize("method", MODELS)
def test_a_derivation_compiles_and_names_stay_text(method, compiles):
    document = MODELS[method]().explain()
    assert "Süd" in document.text() and max(map(len, document.text().splitlines())) <= 80
    assert "<b>" not in document.markdown()
    assert compiles(document.latex())


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_in_the_manual_works(command, symrel):
    run = symrel(*shlex.split(command)[1:])
    assert run.status == 0 and max(map(len, run.out.splitlines())) <= 80


def test_every_link_in_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, part in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if part:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert part in [own.lower().replace(" ", "-") for own in headings], (page, part)


def test_one_formula_leads_from_repair_records_to_customers():
    hours = [2, 3, 5, 8, 13, 40]
    repair = sr.fit(hours, families="gamma").best  # its mean is the data's
    line = sr.Flowgraph([("up", "down", "lam"), ("down", "up", 1, repair)], values={"lam": 0.001}).outage(
        "up"
    )
    supply = sr.CutSetModel([["north", "south"]], {"north": line, "south": line})
    feeder = sr.Feeder([("supply", None, 0, supply.outage()), ("town", "supply", 100, 0.25)])
    lam, mean = sympy.Symbol("lam"), sympy.Rational(sum(hours), len(hours))
    wanted = (75 * (lam * mean / (1 + lam * mean)) ** 2).diff(lam).subs(lam, sympy.Rational(1, 1000))
    assert str(feeder.expected_unserved().diff("lam").evalf(30)) == str(sr.Formula(wanted).evalf(30))
    assert float(sr.PowerSystem([sr.Unit(1, line)], [1]).lole()) == pytest.approx(71 / 6071, rel=1e-14)


def test_a_markov_pair_is_the_same_outage_as_a_flowgraph_a_list_and_a_tree():
    rates = [(2, 1, "2*a"), (1, 2, "b"), (1, 0, "a"), (0, 1, "2*b")]
    data = dict.fromkeys("xy", sr.Outage("a", "1/b"))
    models = sr.CutSetModel([["x", "y"]], data), sr.FaultTree(sr.Gate("and", ["x", "y"]), data)
    a, b = sympy.symbols("a b")
    for outage in (sr.Flowgraph(rates).outage([1, 2]), *(model.outage() for model in models)):
        assert sympy.simplify(outage.rate.expr - 2 * a**2 / (2 * a + b)) == 0
        assert sympy.simplify(outage.duration.expr - 1 / (2 * b)) == 0


def test_what_is_never_repaired_is_no_outage():
    with pytest.raises(sr.UndefinedError, match="never passes"):
        sr.Flowgraph([("up", "down", 1)]).outage("up")


def test_reproduce_explains_every_difference(symrel):
    papers = symrel("reproduce --json").json["papers"]
    rows = {(paper, row["quantity"]): row for paper, rows in papers.items() for row in rows}
    assert [rows["cutsets", "exact duration"][key] for key in ("published", "computed", "verdict")] == [
        "20.7",
        "31.430",
        "differs",
    ]
    assert all(row["reason"] for row in rows.values() if row["verdict"] != "agrees")
    counts = {paper: sum(row["verdict"] == "agrees" for row in own) for paper, own in papers.items()}
    assert counts == {"cutsets": 10, "feeder": 29, "lolp": 9, "fit": 26, "flowgraph": 6}
    assert symrel("reproduce nothing").is_refused("nothing", "feeder")


def test_reproduce_fails_on_a_wrong_result(symrel, monkeypatch):
    monkeypatch.setattr(sr.CutSetModel, "mcub", lambda *args, **named: sr.Formula(1 / math.pi))
    run = symrel("reproduce cutsets")
    assert run.status == 1 and "UNEXPLAINED" in run.out
