"""The package as a whole. To accept a change of its public names: python -m tests.test_package"""

import ast
import inspect
import pickle
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import click
import pytest

import symrel
from symrel import cli

LISTING = Path(__file__).with_name("public_api.txt")
METHODS = {"cutsets", "feeder", "adequacy", "fitting", "flowgraph"}
LAYERS = [{"core"}, {"distributions"}, METHODS, {"io", "plot"}, {"examples"}, {"cli"}]
RANK = {package: rank for rank, layer in enumerate(LAYERS) for package in layer}


def test_imports_point_from_the_command_line_down_to_the_core():
    root, wrong = Path(symrel.__file__).parent, []
    for path in root.glob("*/**/*.py"):
        own = path.relative_to(root).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                top, other, *_ = f"{prefix}{alias.name}.".split(".")
                if (
                    top != "symrel"
                    or other in (own, "__version__")
                    or (own, other) == ("flowgraph", "fitting")
                ):
                    continue
                if RANK.get(other, len(LAYERS)) >= RANK[own]:
                    wrong.append(f"{path.name} imports {prefix}{alias.name}")
    assert wrong == []


def specimens():
    """Return one of each kind of model and result."""
    ex = symrel.examples
    rows, tree, feeder, network = ex.two_of_three(), ex.substation(), ex.rural_feeder(), ex.four_nodes(True)
    laws, graph = symrel.fit(ex.outage_sizes(50), 10, 1, families="lomax"), symrel.Flowgraph([(1, 2, 3)])
    stays, passage, fit = [(1, 2, 0.5), (1, 2, 0.25)], graph.passage(1, 2), laws.best
    posterior = graph.posterior({"rate_1_2": "gamma(1, 1)"}, stays, seed=1)
    return [
        *(rows, rows.probability(), rows.importance(), rows.importance()["a"], rows.truncate(order=1)),
        *(
            rows.markov(),
            rows.diagram(),
            rows.contingencies()[0],
            next(iter(rows.paths())),
            rows.bonferroni(),
        ),
        *(rows.verify(), rows.verify().checks[0], rows.explain(), rows.outage()),
        *(tree, tree.minimal_cut_sets(), tree.minimal_cut_sets().most_probable()[0], symrel.Event("a")),
        *(
            ~symrel.Event("a"),
            feeder,
            feeder.pmf()[:2],
            feeder.components["farms"],
            feeder.load_points()["farms"],
        ),
        *(network, network.bounds(), ex.three_areas(), symrel.Unit(1, 0.1), symrel.Tie(1, 2, 3)),
        *(laws, fit, fit.bootstrap, fit.return_level(10), fit.law, fit.family, laws.sample),
        *(symrel.fit_tail(laws.sample), graph, graph.branches[0], passage, passage.two_state()),
        *(graph.estimate(stays), posterior, posterior.predictive(1, 2, [1])),
        *(ex.reproduce("lolp"), ex.reproduce("lolp")["lolp"][0]),
    ]


@pytest.fixture(scope="module")
def objects():
    return specimens()


def public(objects):
    """Yield each public name, with its function if it is one."""
    for module in (symrel, symrel.plot, symrel.examples, symrel.distributions):
        for name in dir(module):
            own = getattr(module, name)
            is_made = inspect.isclass(own) and not issubclass(own, Exception)
            yield f"{module.__name__}.{name}", own if inspect.isfunction(own) or is_made else None
    for own in objects:
        inherited = dir(dict) if isinstance(own, Mapping) else dir(tuple) if isinstance(own, tuple) else ()
        for name in dir(own):
            if not name.startswith("_") and name not in inherited:
                member = getattr(type(own), name, None)
                yield (
                    f"{type(own).__name__}.{name}",
                    getattr(own, name) if inspect.isroutine(member) and callable(member) else None,
                )


def listing(objects):
    lines = []
    for name, function in public(objects):
        parameters = inspect.signature(function).parameters.values() if function else ()
        plain = inspect.Signature([own.replace(annotation=own.empty) for own in parameters])
        lines.append(f"{name}{plain if function else ''}")
    for name, command in cli._symrel.commands.items():
        lines += [f"symrel {name} {own.opts[0]}" for own in command.params if isinstance(own, click.Option)]
    return "\n".join(lines) + "\n"


def test_the_public_names_are_those_that_are_listed(objects):
    assert listing(objects).splitlines() == LISTING.read_text().splitlines()


def test_every_public_function_is_documented(objects):
    assert [name for name, function in public(objects) if function and not inspect.getdoc(function)] == []


def test_every_model_and_result_shows_itself_and_can_be_pickled(objects):
    for own in objects:
        assert " object at 0x" not in repr(own)
        assert repr(pickle.loads(pickle.dumps(own))) == repr(own)


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "symrel", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported and "cutsets" in result.stdout
    assert imported.isdisjoint({"sympy", "numpy", "scipy", "matplotlib", "flint"})


if __name__ == "__main__":
    LISTING.write_text(listing(specimens()))
