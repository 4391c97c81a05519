"""The benchmarks' results, as the Markdown tables of the manual."""

import sys

from tests.benchmarks.measure import duration

HEADS = {
    "Beside the peers": ("Case", "symrel", "Peer", "Times faster", "Target", "The answers agree"),
    "Other targets": ("Case", "Measured", "Target"),
    "Limits": ("Case", "Measured", "Outcome"),
}


def _verdict(target, met):
    return f"{target}: {'met' if met else 'MISSED'}" if target else ""


class Report:
    def __init__(self):
        self.rows = {title: [] for title in HEADS}

    def _add(self, title, *cells):
        self.rows[title].append(cells)
        print(*cells, sep=" | ", file=sys.stderr, flush=True)

    def versus(self, case, ours, peer, theirs, agreement, target=None):
        """Add a race whose answers have been compared. ``target`` is the least ratio of the times."""
        ratio = theirs.seconds / ours.seconds
        shown = f"{'over ' if theirs.status else ''}{ratio:{',.0f' if ratio >= 20 else '.1f'}}"
        verdict = _verdict(target, target and ratio >= target)
        self._add("Beside the peers", case, ours, f"{peer}: {theirs}", shown, verdict, agreement)

    def alone(self, case, ours, peer):
        self._add("Beside the peers", case, ours, f"{peer} is not installed", "", "", "")

    def within(self, case, run, seconds=None, megabytes=None, remark=""):
        target = [duration(seconds)] if seconds else []
        target += [f"{megabytes:,} MB"] if megabytes else []
        met = run.seconds <= (seconds or run.seconds) and run.megabytes <= (megabytes or run.megabytes)
        self.row(case, f"{run}; {remark}" if remark else run, ", ".join(target), met)

    def row(self, case, measured, target="", met=None):
        self._add("Other targets", case, measured, _verdict(target, met))

    def limit(self, case, run, outcome):
        self._add("Limits", case, run, outcome)

    def __str__(self):
        def line(cells):
            return f"| {' | '.join(map(str, cells))} |"

        return "\n\n".join(
            "\n".join([f"## {title}\n", line(head), "|---" * len(head) + "|", *map(line, self.rows[title])])
            for title, head in HEADS.items()
            if self.rows[title]
        )
