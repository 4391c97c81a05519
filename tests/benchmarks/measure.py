"""Timing commands and calls, each in a process of its own so that its peak memory is its own too."""

import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SYMREL = [sys.executable, "-m", "symrel"]
DATA = os.environ.get("SYMREL_DATA") and Path(os.environ["SYMREL_DATA"])

# A child's peak memory is never below its parent's, so a bare interpreter stands in between.
_LAUNCH = """
import os, resource, signal, sys, time
patience, cap, *words = sys.argv[1:]
start = time.perf_counter()
if not (child := os.fork()):
    if int(cap):
        resource.setrlimit(resource.RLIMIT_AS, (int(cap), int(cap)))
    os.execvp(words[0], words)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.alarm(int(patience))
_, status, usage = os.wait4(child, 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss / 1024} {os.waitstatus_to_exitcode(status)}")
"""


@dataclass
class Measured:
    seconds: float
    megabytes: float
    output: Any  # what a command printed or a call returned
    status: int = 0  # negative if it was stopped
    errors: str = ""

    def __str__(self):
        return f"{duration(self.seconds)}, {self.megabytes:,.0f} MB"


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def _once(words, patience, cap):
    launch = [sys.executable, "-S", "-c", _LAUNCH, patience, cap, *words]
    done = subprocess.run(list(map(str, launch)), capture_output=True, text=True, check=True)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, megabytes, status = last.split()
    return Measured(float(seconds), float(megabytes), output, int(status), done.stderr)


def command(*words, repeats=5, patience=300, cap=0, may_fail=False):
    """Return the run of median time. Start-up and imports count."""
    runs = [_once(words, patience, cap) for _ in range(repeats)]
    for run in runs:
        assert may_fail or not run.status, (words, run.status, run.errors)
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def timed(function, *args, repeats=5):
    """Return the median time of a call in this process, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*args)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def call(function, *args, repeats=5):
    """Return the median time of a call, and the peak memory of a fresh process that makes it."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "call")).write_bytes(pickle.dumps((function, args, repeats)))
        run = command(sys.executable, "-m", __name__, path, repeats=1, patience=600)
        seconds, result = pickle.loads(path.read_bytes())
    return Measured(seconds, run.megabytes, result)


def in_turns(first, second, rounds=5):
    """Measure two things by turns, so that both meet the same load. Return the pair of median ratio."""
    pairs = [(first(), second()) for _ in range(rounds)]
    return sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[rounds // 2]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    function, args, repeats = pickle.loads(Path(sys.argv[1]).read_bytes())
    Path(sys.argv[1]).write_bytes(pickle.dumps(timed(function, *args, repeats=repeats)))
