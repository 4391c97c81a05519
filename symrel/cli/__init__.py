"""The ``symrel`` command. Each command imports its method only when it runs, which keeps --help quick."""

from __future__ import annotations

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from symrel import __version__
from symrel.cli.adequacy import adequacy, lolp
from symrel.cli.cutsets import cutsets
from symrel.cli.examples import examples
from symrel.cli.faulttree import faulttree
from symrel.cli.feeder import feeder
from symrel.cli.fit import fit
from symrel.cli.flowgraph import flowgraph
from symrel.cli.reproduce import reproduce
from symrel.core.errors import SymrelError, SymrelWarning
from symrel.io.progress import progress

__all__ = ["main"]

_GRACE = 0.5  # seconds, for a command to stop by itself


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Run a command. Bad input gives one message and nothing else, so warnings wait for the end."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SymrelWarning)
            try:
                with progress():
                    status = super().invoke(ctx)
            except SymrelError as error:
                click.echo(f"error: {error}", err=True)
                ctx.exit(2)
            except MemoryError:
                click.echo("error: the memory ran out; take a smaller model, or ask for less", err=True)
                ctx.exit(2)
            except KeyboardInterrupt:
                ctx.exit(130)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            click.echo(f"warning: {message}", err=True)
        ctx.exit(status or 0)


@click.group(
    cls=_Commands,
    commands=[adequacy, cutsets, examples, faulttree, feeder, fit, flowgraph, lolp, reproduce],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="symrel")
def _symrel() -> None:
    """Power-system reliability as formulas, exact values and proven digits.

    Start with: symrel examples DIR
    """


def _heed_interrupts() -> None:
    """Python sees Ctrl-C only between its own steps, and one step on a decision diagram can take a minute."""
    import signal
    import threading
    import time

    def watch() -> None:
        while os.read(heard, 1)[0] != signal.SIGINT:
            pass
        time.sleep(_GRACE)
        os._exit(130)

    heard, told = os.pipe()
    os.set_blocking(told, False)
    signal.set_wakeup_fd(told)
    threading.Thread(target=watch, daemon=True).start()


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line, and exit with 0, 1 (--verify disagrees) or 2 (bad input)."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments is None and os.name == "posix":
        _heed_interrupts()
    thresholds = gc.get_threshold()
    gc.set_threshold(5_000_000, 30, 100)  # formulas are many small objects with no cycles to collect
    try:
        _symrel.main(arguments, prog_name="symrel")
    finally:
        gc.set_threshold(*thresholds)
        if arguments is None:  # the process is about to end: spare it a last walk over SymPy's objects
            gc.freeze()
