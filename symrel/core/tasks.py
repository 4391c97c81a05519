"""Long work as a list of independent jobs, whose progress can be watched."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

Watcher: TypeAlias = Callable[[Iterable[Any], int, str], Iterable[Any]]
"""Passes on results as they come, given how many there will be and what they are."""

_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def run(function: Callable[..., Any], jobs: Sequence[Sequence[Any]], label: str) -> list[Any]:
    """Return the function's result for each list of arguments, in order."""
    results = (function(*job) for job in jobs)
    watcher = _WATCHER.get()
    return list(results if watcher is None or len(jobs) < 2 else watcher(results, len(jobs), label))
