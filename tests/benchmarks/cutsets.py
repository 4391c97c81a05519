"""Contingency lists beside SCRAM. Run with: python -m tests.benchmarks.cutsets"""

import json
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path

from tests import synthetic
from tests.benchmarks.measure import SYMREL, Report, command

PATIENCE = 60
COMPUTE = """
import sys, time
import symrel.cli, symrel.cli.cutsets_report, oxidd.bdd, pyeda.boolalg.bdd
start = time.perf_counter()
try:
    symrel.cli.main(sys.argv[1:])
except SystemExit:
    print(time.perf_counter() - start)
"""


def scram(folder, rows, outages):
    """Return SCRAM's run on the same list, and its probability if it finished."""
    events = [[f'<basic-event name="{name}"/>' for name in row] for row in rows]
    terms = "".join(f'<gate name="g{k}"/>' if row[1:] else row[0] for k, row in enumerate(events))
    gates = "".join(
        f'<define-gate name="g{k}"><and>{"".join(row)}</and></define-gate>'
        for k, row in enumerate(events)
        if row[1:]
    )
    odds = {name: float(rate) * float(duration) for name, (rate, duration) in outages.items()}
    data = "".join(
        f'<define-basic-event name="{name}"><float value="{value / (1 + value)!r}"/></define-basic-event>'
        for name, value in odds.items()
    )
    path = Path(folder, "tree.xml")
    path.write_text(
        f'<opsa-mef><define-fault-tree name="list"><define-gate name="top"><or>{terms}</or></define-gate>'
        f"{gates}</define-fault-tree><model-data>{data}</model-data></opsa-mef>"
    )
    run = command("scram", "--bdd", "--probability", "true", "-l", 1, path, repeats=1, patience=PATIENCE)
    return run, run.output and float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', run.output)[1])


def compute_seconds(files):
    runs = [command(sys.executable, "-c", COMPUTE, "cutsets", *files, repeats=1) for _ in range(5)]
    return sorted(float(run.output.split()[-1]) for run in runs)[2]


def main(folder):
    report = Report()
    run = command(*SYMREL, "--help")
    report.row("`symrel --help`", run, "0.3 s", run.seconds <= 0.3)
    lists = {
        "125 outages": synthetic.banded(counts=(8, 12, 105), size=125),
        "1,250 outages": synthetic.banded(),
        "1,250 outages in one block": synthetic.banded(connected=True),
    }
    for case, model in lists.items():
        ours = command(*SYMREL, "cutsets", *synthetic.write(folder, *model), "--json")
        report.row(case, ours, "2 s, 300 MB", ours.seconds <= 2 and ours.megabytes <= 300)
        if not shutil.which("scram"):
            report.row("SCRAM on the same", "not installed")
            continue
        theirs, value = scram(folder, *model)
        assert value is None or math.isclose(value, json.loads(ours.output)["probability"], rel_tol=1e-5)
        outcome = "no answer, so over" if value is None else "the same five digits, in"
        ratio = theirs.seconds / ours.seconds
        report.row("SCRAM on the same", f"{theirs}: {outcome} {ratio:.1f} times as long")
    for case, connected in (("12,500 outages", False), ("12,500 outages in one block", True)):
        small, large = (
            compute_seconds(synthetic.write(folder, *synthetic.banded(scale, connected=connected)))
            for scale in (1, 10)
        )
        measured = f"{large:.3g} s of compute, {large / small:.1f} times that of 1,250"
        report.row(case, measured, "12 times", large <= 12 * small)
    run = command(*SYMREL, "cutsets", *synthetic.write(folder, *synthetic.tangled(300, 900)), "--json")
    lower, upper = json.loads(run.output)["bounds"].values()
    report.row("900 random triples, past the node limit", f"{run}: bounds {lower:.5g} and {upper:.5g}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
