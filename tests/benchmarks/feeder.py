"""Feeders beside the paper's method in R."""

import csv
import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np

import symrel as sr
from tests import synthetic
from tests.benchmarks.measure import DATA, SYMREL, call, command, in_turns

FLOATS = """
import numpy, symrel
from tests import synthetic
assert abs(numpy.asarray(symrel.Feeder.from_forks(synthetic.forks(3000), 0.07).pmf()).sum() - 1) < 1e-10
"""


def in_floats(forks):
    return np.asarray(sr.Feeder.from_forks(forks, 0.07).pmf())


def exactly(forks):
    return sr.Feeder.from_forks(forks, 0.07).pmf().exact()


def in_r(path):
    run = command("Rscript", Path(__file__).with_suffix(".R"), path, repeats=1)
    run.seconds, *run.output = map(float, run.output.split())
    return run


def beside_r(report, folder):
    forks, case = synthetic.forks(300), "A feeder of 300 forks"
    exact, measure = call(exactly, forks), partial(call, in_floats, forks, repeats=41)
    if not shutil.which("Rscript"):
        report.alone(f"{case}, floats", measure(), "R")
        report.alone(f"{case}, exact rationals", exact, "R")
        return
    (path := folder / "forks.txt").write_text("".join(" ".join(map(str, fork)) + "\n" for fork in forks))
    floats, theirs = in_turns(measure, partial(in_r, path))
    true = np.array([value.p / value.q for value in exact.output])
    errors = [np.max(abs(run.output - true) / np.maximum(true, 1e-280)) for run in (floats, theirs)]
    assert max(errors) <= 1e-10
    report.versus(f"{case}, floats", floats, "R's polynom", theirs, f"to {sum(errors):.0e}", 200)
    report.versus(f"{case}, exact rationals", exact, "R's polynom", theirs, f"to {errors[1]:.0e}", 3)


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
