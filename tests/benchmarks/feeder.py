"""Feeders beside the paper's method in R."""

import csv
import shutil
import sys
from pathlib import Path

import numpy as np

import symrel as sr
from tests import synthetic
from tests.benchmarks.measure import DATA, SYMREL, call, command

FLOATS = """
import numpy, symrel
from tests import synthetic
assert abs(numpy.asarray(symrel.Feeder.from_forks(synthetic.forks(3000), 0.07).pmf()).sum() - 1) < 1e-10
"""


def in_floats(forks):
    return np.asarray(sr.Feeder.from_forks(forks, 0.07).pmf())


def exactly(forks):
    return sr.Feeder.from_forks(forks, 0.07).pmf().exact()


def beside_r(report, folder):
    forks = synthetic.forks(300)
    floats, exact = call(in_floats, forks, repeats=201), call(exactly, forks)
    true = np.array([value.p / value.q for value in exact.output])

    def error(values):
        worst = np.max(abs(values - true) / np.maximum(true, 1e-280))
        assert worst <= 1e-10
        return worst

    races = [("floats", floats, 200), ("exact rationals", exact, 3)]
    if not shutil.which("Rscript"):
        for kind, ours, _ in races:
            report.alone(f"A feeder of 300 forks, {kind}", ours, "R")
        return
    (path := folder / "forks.txt").write_text("".join(" ".join(map(str, fork)) + "\n" for fork in forks))
    theirs = command("Rscript", Path(__file__).with_suffix(".R"), path, repeats=3)
    theirs.seconds, *values = map(float, theirs.output.split())
    for (kind, ours, target), rounded in zip(races, (floats.output, values), strict=True):
        agreement = f"{'symrel' if ours is floats else 'R'}'s floats are within {error(rounded):.0e} of exact"
        report.versus(f"A feeder of 300 forks, {kind}", ours, "R's polynom", theirs, agreement, target)


def whole_command(folder, rows):
    with (path := folder / "feeder.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return command(*SYMREL, "feeder", path, "--json")


def main(report, folder):
    beside_r(report, folder)
    report.within(
        "A feeder of 3,000 forks, floats, with start-up", command(sys.executable, "-c", FLOATS), 3, 500
    )
    if DATA:
        run = whole_command(folder, synthetic.ieee8500(DATA / "feeder" / "ieee8500"))
        report.within("The IEEE 8500-node feeder, command", run, 2)
    chain = [[f"n{k}", f"n{k - 1}" if k else "", 1, 0.001] for k in range(10_000)]
    run = whole_command(folder, [["name", "parent", "customers", "q"], *chain])
    report.within("A feeder 10,000 deep, command", run)
