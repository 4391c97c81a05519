"""The Aralia fault trees beside SCRAM. Run with: python -m tests.benchmarks.faulttrees

SYMREL_DATA names the folder that holds them, as faulttrees/aralia/*.xml.
"""

import csv
import json
import math
import os
import re
import shutil
from pathlib import Path

import symrel as sr
from tests.benchmarks.measure import SYMREL, Report, call, command

HARD = ("das9701", "nus9601")


def main(report):
    folder = Path(os.environ.get("SYMREL_DATA", ""), "faulttrees")
    if not folder.is_dir() or not shutil.which("scram"):
        return report.row("The Aralia trees", "not run: they need SYMREL_DATA and scram")
    times = {}
    float(sr.read_fault_tree(folder / "aralia" / "baobab1.xml").probability())  # the imports
    for path in sorted(folder.glob("aralia/*.xml")):
        if path.stem not in HARD:
            theirs = command("scram", "--bdd", "--probability", "true", "-l", 1, path, repeats=3)
            seconds, value = call(lambda path=path: float(sr.read_fault_tree(path).probability()), 3)
            wanted = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', theirs.output)[1])
            assert math.isclose(value, wanted, rel_tol=6e-6), path
            times[path.stem] = seconds, theirs.seconds
    ours, theirs = map(sum, zip(*times.values(), strict=True))
    measured = f"{ours:.3g} s; SCRAM {theirs:.3g} s, {theirs / ours:.2f} times as long"
    report.row(f"{len(times)} Aralia trees, in all", measured, "no slower", ours <= theirs)
    for name in sorted(times, key=lambda name: -max(times[name]))[:4]:
        report.row(f"Of those, {name}", "{:.3g} s; SCRAM {:.3g} s".format(*times[name]))
    published = csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    wanted = next(row for row in published if "das9701" in row["files"])
    words = [*SYMREL, "faulttree", folder / "aralia" / "das9701.xml", "--json"]
    run = command(*words, repeats=1, patience=300)
    assert math.isclose(json.loads(run.output)["probability"], float(wanted["probability"]), rel_tol=1e-6)
    report.row("das9701, whole command", run, "120 s", run.seconds <= 120)
    run = command(*words, "--cut-sets", repeats=1, patience=300)
    assert json.loads(run.output)["minimal_cut_sets"] == int(wanted["minimal_cut_sets"])
    report.row("The same with its 26,299,506 cut sets", run)
    run = command(*SYMREL, "faulttree", folder / "aralia" / "nus9601.xml", "--json", repeats=1, patience=600)
    outcome = json.loads(run.output)["probability"] if run.output else "stops at the node limit"
    return report.row("nus9601", f"{run}: {outcome}", "4 GB", run.megabytes <= 4000)


if __name__ == "__main__":
    main(Report())
