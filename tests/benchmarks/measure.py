"""Timing whole commands and calls, and printing the results as a Markdown table."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import symrel

SYMREL = [sys.executable, "-m", "symrel"]


@dataclass
class Measured:
    seconds: float
    megabytes: float
    output: str | None  # None if the command failed, or was stopped

    def __str__(self):
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def _once(words, patience):
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=subprocess.DEVNULL)
        timer = threading.Timer(patience, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        output.seek(0)
        return Measured(seconds, usage.ru_maxrss / 1024, None if status else output.read())


def command(*words, repeats=5, patience=120):
    """Return the run of median time, with its peak memory. Start-up and imports count."""
    compileall.compile_dir(Path(symrel.__file__).parent, quiet=1)  # as an installation does
    runs = [_once(list(map(str, words)), patience) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def call(function, repeats=5):
    """Return the median time of a call, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


class Report:
    def __init__(self):
        print("| Case | Measured | Target | Met |\n|---|---|---|---|", flush=True)

    def row(self, case, measured, target="", met=None):
        print(
            f"| {case} | {measured} | {target} | {'' if met is None else 'yes' if met else 'NO'} |",
            flush=True,
        )
