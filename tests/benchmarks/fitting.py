"""Outage sizes beside SciPy. Run it as: python -m tests.benchmarks.fitting"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import symrel as sr
from tests.benchmarks.measure import SYMREL, Report, call, command

PEERS = {
    "lomax": stats.lomax,
    "fisk": stats.fisk,
    "lognormal": stats.lognorm,
    "pareto": stats.pareto,
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
}
PEER_REPLICATES = 200


def by_scipy(x):
    options = {"known_params": {"loc": 0}, "statistic": "ks", "n_mc_samples": PEER_REPLICATES, "rng": 0}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {name: stats.goodness_of_fit(law, x, **options) for name, law in PEERS.items()}


def main():
    report, x = Report(), sr.examples.outage_sizes().values
    seconds, peer = call(lambda: by_scipy(x), 1)
    seconds *= 10_000 / PEER_REPLICATES
    report.row("Six families, 10,000 replicates each, in SciPy", f"{seconds:.0f} s, extrapolated from 200")
    own, laws = call(lambda: sr.fit(x, 10_000, 1, ks="classical"))
    gap = max(abs(float(laws[name].ks) - found.statistic) for name, found in peer.items())
    measured = f"{own:.3g} s, {seconds / own:.0f} times faster; KS within {gap:.0e} of SciPy's"
    report.row("The same in symrel", measured, "60 times", seconds >= 60 * own)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sizes.csv")
        path.write_text("size\n" + "\n".join(map(repr, x.tolist())))
        run = command(*SYMREL, "fit", path, "--seed", 1, "--json")
        measured = f"{run}, {seconds / run.seconds:.0f} times faster"
        met = seconds >= 60 * run.seconds and run.megabytes <= 500
        report.row("The same, whole command", measured, "60 times, 500 MB", met)
        many = 10.578 * np.random.default_rng(0).pareto(0.6445, 10**6)
        own, _ = call(lambda: [float(f) for own in sr.fit(many).values() for f in (own.bic, own.ks)])
        report.row("A million sizes, six families", f"{own:.3g} s", "10 s", own <= 10)
        path.write_text("size\n" + "\n".join(map(repr, many.tolist())))
        run = command(*SYMREL, "fit", path, "--bootstrap", 0, "--json")
        shape = json.loads(run.output)["models"]["lomax"]["parameters"]["shape"]
        report.row(
            "The same from a file, whole command", f"{run}: shape {shape:.4f}", "10 s", run.seconds <= 10
        )
        report.row("The tail of a million sizes", f"{call(lambda: sr.fit_tail(many), 1)[0]:.3g} s")


if __name__ == "__main__":
    main()
