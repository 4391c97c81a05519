"""Loss of load beside gen_adequacy. Run with: python -m tests.benchmarks.adequacy"""

import json
import os
import random
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import symrel as sr
from symrel.examples import _test_systems
from tests.benchmarks.measure import SYMREL, Report, call, command

GMLC = """
import sys, symrel
system = symrel.examples.rts_gmlc(sys.argv[1])
print(f"LOLE {system.lole():.6g} h, EUE {system.eue():.6g} MWh")
"""


def the_1988_problem():
    network = sr.examples.four_nodes()
    bounds = network.bounds()
    figures = [*network.binomial_moments(), *bounds.maximum.values(), *bounds.minimum.values(), *bounds]
    return network.inequalities(), [
        f.exact() for f in [*figures, network.lolp(), network.expected_unserved()]
    ]


def tree_of_30():
    rng = random.Random(0)
    demands = [dict.fromkeys(rng.sample(range(-15, 4), 10), "1/10") for _ in range(30)]
    network = sr.Network(demands, [(rng.randint(1, k), k + 1, rng.randint(2, 9)) for k in range(1, 30)])
    return network.lolp().exact(), network.expected_unserved().exact()


def one_area(report):
    """Both sides start from the list of units and an array of loads."""
    loads, units = np.array(_test_systems._loads()), _test_systems._UNITS

    def ours():
        system = sr.PowerSystem([(size, q, None, count) for size, q, count in units], loads)
        return float(system.lole()), float(system.eue())

    seconds, (lole, eue) = call(ours, repeats=41)
    try:
        from gen_adequacy import Generator, SingleNodeSystem
    except ImportError:
        return report.row("One RTS area, a year", f"{seconds * 1e3:.3g} ms; gen_adequacy is not installed")

    def theirs():
        system = SingleNodeSystem([Generator(size, 1 - q, 1000, count) for size, q, count in units], loads)
        return system.lole(), system.epns() * len(loads)

    peer, figures = call(theirs, repeats=41)
    assert np.allclose(figures, (lole, eue), rtol=1e-3, atol=0)
    report.row(
        "One RTS area, a year, in gen_adequacy",
        f"{peer * 1e3:.3g} ms: LOLE {figures[0]:.7g}, EUE {figures[1]:.7g}",
    )
    measured = f"{seconds * 1e3:.3g} ms, {peer / seconds:.1f} times faster: LOLE {lole:.7g}, EUE {eue:.7g}"
    return report.row("The same in symrel", measured, "no slower", seconds <= peer)


def three_areas(report, folder):
    tables = {
        "units": ["area,capacity,for,count"]
        + [f"{a},{c},{q},{n}" for a in "ABC" for c, q, n in _test_systems._UNITS],
        "loads": ["A,B,C"] + [f"{load},{load},{load}" for load in _test_systems._loads()],
        "ties": ["from,to,capacity", "A,B,300", "A,C,200", "B,C,100"],
    }
    words = []
    for name, lines in tables.items():
        Path(folder, name).write_text("\n".join(lines))
        words += [f"--{name}", Path(folder, name)]
    for label, extra in (("floats", []), ("`--exact`", ["--exact"])):
        run = command(*SYMREL, "adequacy", *words, "--json", *extra, repeats=1 if extra else 5)
        lole = float(sr.Formula(json.loads(run.output)["lole"]))
        met = run.seconds <= 40 and run.megabytes <= 2000
        report.row(
            f"Three RTS areas, a year, whole command, {label}", f"{run}: LOLE {lole:.9g}", "40 s, 2 GB", met
        )


def main(folder):
    report = Report()
    if data := os.environ.get("SYMREL_DATA"):
        run = command(sys.executable, "-c", GMLC, Path(data, "adequacy", "rts_gmlc"), repeats=1)
        report.row("RTS-GMLC, a year, whole process", f"{run}: {run.output.strip()}")
    three_areas(report, folder)
    with warnings.catch_warnings(action="ignore"):
        seconds, _ = call(the_1988_problem)
    report.row(
        "The 1988 problem, read and solved exactly", f"{seconds * 1e3:.3g} ms", "50 ms", seconds <= 0.05
    )
    seconds, _ = call(tree_of_30)
    report.row("A tree of 30 areas of ten states, exactly", f"{seconds * 1e3:.3g} ms", "1 s", seconds <= 1)
    one_area(report)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
