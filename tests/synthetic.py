"""Synthetic contingency lists, seeded, for the tests and the benchmarks."""

import random
from pathlib import Path


def banded(scale=1, seed=0, counts=(80, 120, 1050), size=1250, connected=False):
    """Return rows and (rate, duration) by name, with the sizes of the 2020 report's largest case.

    Each row's outages are at most six apart in a hidden order. Names and rows are shuffled. With
    ``connected`` there are no single contingencies, and the triples overlap in one unbroken chain.
    """
    rng = random.Random(seed)
    size *= scale
    names = [f"x{k}" for k in range(size)]
    rng.shuffle(names)
    rows = {(k, k + 1, k + 3) for k in range(0, size - 3, 3)} if connected else set()
    for order, count in enumerate((0, 0, sum(counts)) if connected else counts, 1):
        while sum(len(row) == order for row in rows) < count * scale:
            for _ in range(count * scale - sum(len(row) == order for row in rows)):
                start = rng.randrange(size - 6)
                rows.add((start, *sorted(rng.sample(range(start + 1, start + 7), order - 1))))
    listed = [rng.sample([names[k] for k in row], len(row)) for row in sorted(rows)]
    rng.shuffle(listed)
    return listed, _outages(sorted(names), rng)


def tangled(size, count, seed=0):
    """Return triples drawn from all the outages alike, which no variable order can untangle."""
    rng = random.Random(seed)
    names = [f"x{k}" for k in range(size)]
    return [rng.sample(names, 3) for _ in range(count)], _outages(names, rng)


def _outages(names, rng):
    return {name: (f"{rng.uniform(1e-6, 1 / 500):.6f}", f"{rng.uniform(0.01, 50):.5f}") for name in names}


def write(folder, rows, outages):
    """Write the two input files, and return their paths."""
    first, second = Path(folder, "contingencies.csv"), Path(folder, "outages.csv")
    first.write_text("".join(",".join(row) + "\n" for row in rows))
    second.write_text("var,failr,dur\n" + "".join(f"{n},{r},{d}\n" for n, (r, d) in outages.items()))
    return str(first), str(second)
