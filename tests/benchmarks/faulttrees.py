"""The Aralia fault trees beside SCRAM."""

import csv
import json
import math
import shutil

import symrel as sr
from tests.benchmarks.cutsets import scram
from tests.benchmarks.measure import DATA, SYMREL, Measured, call, command

HARD = ("das9701", "nus9601")


def probability(path):
    return float(sr.read_fault_tree(path).probability())


def total(runs):
    return Measured(sum(run.seconds for run in runs), max(run.megabytes for run in runs), None)


def beside_scram(report, paths):
    ours = {path.stem: call(probability, path, repeats=3) for path in paths}
    case = f"{len(ours)} Aralia fault trees"
    if not shutil.which("scram"):
        return report.alone(case, total(ours.values()), "SCRAM")
    theirs = {path.stem: scram(path, 3) for path in paths}
    for name, run in ours.items():
        assert math.isclose(run.output, theirs[name].output, rel_tol=6e-6), name
    report.versus(case, total(ours.values()), "SCRAM", total(theirs.values()), "to its six digits", 1)
    worst = max(ours, key=lambda name: ours[name].seconds - theirs[name].seconds)
    return report.versus(
        f"Of those, {worst}, where symrel loses most", ours[worst], "SCRAM", theirs[worst], ""
    )


def main(report, _):
    if not DATA:
        return report.row("The Aralia fault trees", "not run: they need SYMREL_DATA")
    trees = DATA / "faulttrees" / "aralia"
    beside_scram(report, [path for path in sorted(trees.glob("*.xml")) if path.stem not in HARD])
    published = csv.DictReader((trees.parent / "expected.tsv").read_text().splitlines(), delimiter="\t")
    wanted = next(row for row in published if "das9701" in row["files"])
    words = [*SYMREL, "faulttree", trees / "das9701.xml", "--json"]
    run = command(*words, repeats=1)
    assert math.isclose(json.loads(run.output)["probability"], float(wanted["probability"]), rel_tol=1e-6)
    report.within("The fault tree das9701, command", run, 120)
    run = command(*words, "--cut-sets", repeats=1)
    assert json.loads(run.output)["minimal_cut_sets"] == int(wanted["minimal_cut_sets"])
    report.within("The same with its 26,299,506 cut sets", run)
    run = command(*SYMREL, "faulttree", trees / "nus9601.xml", "--json", repeats=1, may_fail=True)
    assert not run.status or "node" in run.errors, run.errors
    outcome = "stops at the node limit" if run.status else str(json.loads(run.output)["probability"])
    return report.within("The fault tree nus9601, command", run, megabytes=4000, remark=outcome)
