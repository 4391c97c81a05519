"""Feeders beside the paper's method in R. Run with: python -m tests.benchmarks.feeder"""

import csv
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import symrel as sr
from tests import synthetic
from tests.benchmarks.measure import SYMREL, Report, call, command

FLOATS = """
import numpy, symrel
from tests import synthetic
assert abs(numpy.asarray(symrel.Feeder.from_forks(synthetic.forks(3000), 0.07).pmf()).sum() - 1) < 1e-10
"""


def beside_r(report, folder):
    forks = synthetic.forks(300)
    seconds, floats = call(lambda: np.asarray(sr.Feeder.from_forks(forks, 0.07).pmf()), repeats=21)
    exact_seconds, exact = call(lambda: sr.Feeder.from_forks(forks, 0.07).pmf().exact())
    true = np.array([value.p / value.q for value in exact])
    error = np.max(abs(floats - true) / np.maximum(true, 1e-280))
    report.row("300 forks: worst relative error of the floats", f"{error:.1e}", "1e-10", error <= 1e-10)
    if not shutil.which("Rscript"):
        report.row(
            "300 forks", f"floats {seconds:.3g} s, rationals {exact_seconds:.3g} s; R is not installed"
        )
        return
    path = Path(folder, "forks.txt")
    path.write_text("".join(" ".join(map(str, fork)) + "\n" for fork in forks))
    peer, *theirs = map(
        float, command("Rscript", Path(__file__).with_suffix(".R"), path, repeats=1).output.split()
    )
    assert np.allclose(theirs, true, rtol=1e-10, atol=1e-280)
    report.row("300 forks in R, floats", f"{peer:.3g} s")
    for kind, ours, target in (("floats", seconds, 200), ("exact rationals", exact_seconds, 3)):
        measured = f"{ours:.3g} s: {peer / ours:.1f} times faster than R"
        report.row(f"300 forks, {kind}", measured, f"{target} times", peer / ours >= target)


def whole_command(folder, rows):
    path = Path(folder, "feeder.csv")
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    run = command(*SYMREL, "feeder", path, "--json")
    assert run.output
    return run


def main(folder):
    report = Report()
    run = command(sys.executable, "-c", FLOATS)
    report.row(
        "3,000 forks, floats, whole process",
        run,
        "3 s, 500 MB",
        bool(run.output == "") and run.seconds <= 3 and run.megabytes <= 500,
    )
    if data := os.environ.get("SYMREL_DATA"):
        run = whole_command(folder, synthetic.ieee8500(Path(data, "feeder", "ieee8500")))
        report.row("IEEE 8500-node feeder, whole command", run, "2 s", run.seconds <= 2)
    chain = [[f"n{k}", f"n{k - 1}" if k else "", 1, 0.001] for k in range(10_000)]
    report.row(
        "A chain 10,000 deep, whole command",
        whole_command(folder, [["name", "parent", "customers", "q"], *chain]),
    )
    beside_r(report, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
