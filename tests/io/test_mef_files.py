import io
import math
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

import symrel as sr

TIME = "<system-mission-time/>"


def of(tag, *args):
    return (
        f"<{tag}>" + "".join(x if isinstance(x, str) else f'<float value="{x}"/>' for x in args) + f"</{tag}>"
    )


def define(kind, name, content="", more=""):
    return f'<define-{kind} name="{name}" {more}>{content}</define-{kind}>\n'


def use(*names, kind="event"):
    return "".join(f'<{kind} name="{name}"/>' for name in names)


def number(value):
    return f'<float value="{value}"/>'


def model(*parts):
    return f'<opsa-mef>\n<define-fault-tree name="tree">\n{"".join(parts)}</define-fault-tree></opsa-mef>'


def single(expression, *more):
    return model(define("gate", "top", use("x")), define("basic-event", "x", expression), *more)


def read(*texts, **options):
    return sr.read_fault_tree(*map(io.StringIO, texts), **options)


def group(kind, *factors):
    parts = of("members", use(*"abc", kind="basic-event")) + of("distribution", 0.1)
    listed = [f'<factor level="{level}">{number(value)}</factor>' for level, value in factors]
    parts += of("factors", *listed) if listed[1:] else listed[0]
    top = define("gate", "top", f'<atleast min="2">{use(*"abc")}</atleast>')
    return model(top, define("CCF-group", "g", parts, f'model="{kind}"'))


@pytest.fixture
def scram(tmp_path):
    if not shutil.which("scram"):
        pytest.skip("scram is not installed")

    def scram(path):
        words = ["scram", "--bdd", "--probability", "true", "--ccf", "true", path]
        report = subprocess.run(words, capture_output=True, text=True, check=True).stdout
        return pytest.approx(
            float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1]), rel=6e-6
        )

    return scram


EXPRESSIONS = [
    (of("exponential", 1e-5, TIME), -math.expm1(-0.0876)),
    (of("GLM", 0.1, 1e-4, 2e-4, TIME), 1 / 3 - (1 / 3 - 0.1) * math.exp(-2.628)),
    (of("Weibull", 20000, 1.5, 760, TIME), -math.expm1(-(0.4**1.5))),
    (of("Weibull", 20000, 1.5, 9000, TIME), 0),
    (of("periodic-test", 1e-4, 720, 100, TIME), -math.expm1(-20e-4)),
    (of("periodic-test", 1e-4, 720, 9000, TIME), -math.expm1(-0.876)),
    (of("div", of("sub", 7, 2, 1), of("mul", 2, 5), of("add", 1, 1)), 0.2),
    (of("neg", of("log10", of("sqrt", 0.5))), math.log10(2) / 2),
    (of("div", of("acos", 0.3), "<pi/>"), math.acos(0.3) / math.pi),
    (of("mean", of("max", 0, of("min", 1, of("asin", 0.5))), of("pow", 0.5, 2)), math.pi / 12 + 0.125),
    (of("div", of("mod", 7, 2), 4), 0.25),
    (of("ite", of("and", of("lt", 1, 2), of("not", of("geq", 1, 2))), 0.3, 0.4), 0.3),
    (of("switch", of("case", of("eq", 1, 2), 0.1), of("case", of("df", 1, 2), 0.2), 0.3), 0.2),
    (of("uniform-deviate", 0.1, 0.2), 0.15),
    (of("normal-deviate", 0.1, 0.01), 0.1),
    (of("lognormal-deviate", 0.001, 3, 0.95), 0.001),
    (of("lognormal-deviate", -7, 0.5), math.exp(-6.875)),
    (of("gamma-deviate", 2, 0.01), 0.02),
    (of("beta-deviate", 1, 99), 0.01),
]
TESTS = [
    of("periodic-test", 1e-4, 0.01, 720, 100, TIME),
    of("periodic-test", 1e-3, 1e-3, 720, 400, TIME),
    of("periodic-test", 1e-4, 2e-4, 0.01, 720, 400, 0.01, 10, '<bool value="true"/>', 0.9, 0.05, TIME),
    of("periodic-test", 1e-4, 2e-4, 0.01, 720, 400, 0.01, 10, '<bool value="false"/>', 0.9, 0.05, TIME),
]
GROUPS = [
    (group("beta-factor", (3, 0.2)), [0.08, 0, 0.02]),
    (group("MGL", (2, 0.2), (3, 0.1)), [0.08, 0.009, 0.002]),
    (group("alpha-factor", (1, 0.7), (2, 0.2), (3, 0.1)), [0.05, 0.02 / 1.4, 0.03 / 1.4]),
    (group("phi-factor", (1, 0.7), (2, 0.2), (3, 0.1)), [0.07, 0.02, 0.01]),
]


@pytest.mark.parametrize(("expression", "value"), EXPRESSIONS)
def test_expressions_and_laws_have_their_textbook_values(expression, value, tmp_path):
    tree = read(single(expression))
    sr.write_fault_tree(tree, tmp_path / "again.xml")
    for own in (tree, sr.read_fault_tree(tmp_path / "again.xml")):
        assert float(own.probability()) == pytest.approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize(("text", "shares"), GROUPS)
def test_common_cause_groups_are_expanded(text, shares):
    one, two, three = shares
    wanted = 1 - (1 - three) * (1 - two) ** 3 * (1 - 3 * one**2 + 2 * one**3)
    assert float(read(text).probability()) == pytest.approx(wanted, rel=1e-13)


@pytest.mark.parametrize(
    "text", [*map(single, [e for e, _ in EXPRESSIONS] + TESTS), *(text for text, _ in GROUPS)]
)
def test_scram_agrees_on_a_file_and_on_our_copy_of_it(text, scram, write, tmp_path):
    tree = sr.read_fault_tree(write(text, "model.xml"))
    sr.write_fault_tree(tree, tmp_path / "again.xml")
    assert float(tree.probability()) == scram(tmp_path / "model.xml")
    assert float(tree.probability()) == scram(tmp_path / "again.xml")


def test_scram_reads_what_we_write(scram, tmp_path):
    x, y, z = sr.Event("T_1 & 50%", 0.1), sr.Event("Süd", "1/3"), sr.Event("S_d", (0.01, 5))
    odd = sr.Gate("cardinality", [x, x ^ y, sr.Gate("iff", [y, z]), z, True], least=2, most=3, name="<top>")
    for own in (sr.examples.appendix_a(), sr.examples.substation(), sr.FaultTree(odd)):
        sr.write_fault_tree(own, tmp_path / "model.xml")
        assert float(own.probability()) == scram(tmp_path / "model.xml")


def test_parameters_are_symbols_and_laws_give_rates():
    law = of("GLM", 0, use("lam", kind="parameter"), 0.1, TIME)
    text = single(law, define("parameter", "lam", number(0.025)))
    tree = read(text)
    assert {str(own) for own in tree.probability().free_symbols} == {"lam", "t"}
    assert float(tree.frequency()) == pytest.approx(0.02, rel=1e-15)
    assert float(tree.duration()) == pytest.approx(10, rel=1e-15)
    assert float(read(text, values={"lam": 0.1}).probability()) == 0.5


def test_several_files_and_private_names():
    inner = define("gate", "g", use("x"), 'role="public"') + define("basic-event", "x", number(0.1))
    first = model(
        define("gate", "top", of("and", use("g", "x"))), define("component", "c", inner, 'role="private"')
    )
    tree = read(first, of("opsa-mef", of("model-data", define("basic-event", "x", number(0.5)))))
    assert (tree.probability().exact(), set(tree.events)) == (Fraction(1, 20), {"x", "tree.c.x"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "ISO-8859-1"])
def test_files_as_editors_save_them(encoding, write):
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>\n' + single(number(" 1.0E-1 ")).replace(
        '"x"', '"Süd"'
    )
    tree = sr.read_fault_tree(write(text.replace("\n", "\r\n").encode(encoding), "model.xml"))
    assert (tree.events, tree.probability().exact()) == (("Süd",), Fraction(1, 10))


def test_an_event_tree_is_named():
    with pytest.warns(sr.SymrelWarning, match="line 5, <define-event-tree> 'fire'"):
        read(single(number(0.1), define("event-tree", "fire")))


LAUGHS = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model(define("gate", "g", use("h")), define("gate", "h", use("g"))), "line 3.*g -> h -> g"),
        (single(use("p", kind="parameter"), define("parameter", "p", use("p", kind="parameter"))), "p -> p"),
        (model(define("gate", "top", use("pump"))), "line 3, <event> 'pump'.*not defined"),
        (single(number(1.5)), "line 4, <define-basic-event> 'x'.*1.5"),
        (single(of("add", 0.7, of("div", TIME, 8760))), "line 4.*1.7"),
        (single(of("exponential", -1, TIME)), "line 4.*lambda in the exponential law"),
        (single(of("div", 1, 0)), "line 4"),
        (single(of("log", -1)), "line 4"),
        (single(number("__import__")), "not a number"),
        (single(number("1e999999999")), "line 4"),
        (single(of("extern-function")), "<extern-function>.*not.*supported"),
        (single(number(0.1), define("substitution", "s")), "<define-substitution> 's'.*not supported"),
        (f'<!DOCTYPE x [<!ENTITY e0 "ha">{LAUGHS}]><opsa-mef>&e10;</opsa-mef>', "entity 'e0'"),
        (model(define("gate", "top", "<not>" * 2000 + use("x") + "</not>" * 2000)), "<not>.*1,000"),
        (single(number(0.1), define("gate", "other", use("x"))), "2 top gates.*'top', 'other'"),
        (single(number(0.1))[:-5], "line 5.*well-formed"),
        (group("phi-factor", (1, 0.7), (2, 0.2), (3, 0.5)), "sum to 1"),
        ("<html/>", "opsa-mef"),
    ],
    ids=lambda own: own[:25],
)
def test_bad_files_are_refused_at_their_element(text, words):
    with pytest.raises((sr.InputError, sr.LimitError), match=words):
        read(text)
