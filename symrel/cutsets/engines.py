"""The two libraries that build decision diagrams, behind one small interface.

Variables are positions, not names: pyeda fixes one global order when a variable is first made.
"""

from __future__ import annotations

import importlib.util
import operator
import os
import threading
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from symrel.core.errors import InputError, quoted, whole_number
from symrel.cutsets.table import FALSE, TRUE, OverflowedError, Table, tabulate

ENGINES = ("auto", "pyeda", "oxidd")
NODE_LIMIT = 1_000_000

_MAX_NODE_LIMIT = 1_000_000_000  # OxiDD numbers its nodes in 32 bits
_NODE_BYTES, _RESERVED = 44, 350_000_000  # the second is for a cache, and for the stacks and heaps of threads
_SMALL_VARIABLES = 10
_SMALL_TERMS = 12
_STACK, _ENVIRONMENT = "OXIDD_STACK_SIZE", threading.Lock()


@cache
def has_pyeda() -> bool:
    return importlib.util.find_spec("pyeda") is not None


def require_pyeda() -> Any:
    if not has_pyeda():
        raise InputError("pyeda is not installed; install symrel's extra 'pyeda', or use the engine 'oxidd'")
    from pyeda.boolalg import bdd

    return bdd


def nodes_in_memory() -> int:
    """Return how many more nodes fit under a cap on memory, at which OxiDD would abort."""
    try:
        import resource

        cap, _ = resource.getrlimit(resource.RLIMIT_AS)
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() if cap > 0 else 0
    except (ImportError, OSError):
        return _MAX_NODE_LIMIT
    return (cap - used - _RESERVED) // _NODE_BYTES if cap > 0 else _MAX_NODE_LIMIT


def manager_of(kind: Any, nodes: int, cache: int) -> Any:
    """Make an OxiDD manager with one thread.

    Its stack would reserve 1 GB, and a few managers would then abort a process whose memory is capped. The
    size can only be set through the environment, which is put back at once.
    """
    if nodes > nodes_in_memory():
        time.sleep(0.2)  # a manager that was dropped gives its memory back from a thread of its own
        nodes = min(nodes, nodes_in_memory())
        if nodes < 10_000:
            raise OverflowedError
    with _ENVIRONMENT:
        is_set = _STACK in os.environ
        os.environ.setdefault(_STACK, str(64 << 20))
        try:
            return kind(nodes, min(max(cache, 1024), 1 << 22), 1)
        finally:
            if not is_set:
                del os.environ[_STACK]


class Engine:
    """Boolean functions of numbered variables. Raises `OverflowedError` past its limit."""

    name: str
    true: Any
    false: Any

    def literal(self, position: int, value: bool = True) -> Any:
        raise NotImplementedError

    def both(self, left: Any, right: Any) -> Any:
        raise NotImplementedError

    def either(self, left: Any, right: Any) -> Any:
        raise NotImplementedError

    def without(self, left: Any, right: Any) -> Any:
        """Return left and not right."""
        raise NotImplementedError

    def table(self, variables: int, roots: Sequence[Any], limit: int) -> Table:
        raise NotImplementedError


class Oxidd(Engine):
    """OxiDD, which keeps a cache of its operations and so takes diagrams of any size."""

    name = "oxidd"

    def __init__(self, limit: int, capacity: int | None = None) -> None:
        from oxidd.bdd import BDDManager
        from oxidd.util import DDMemoryError

        self._full = DDMemoryError
        self._manager = manager_of(BDDManager, (capacity or 2 * limit) + 4096, limit // 4)
        self.true, self.false = self._manager.true(), self._manager.false()

    def _guarded(self, operation: Callable[..., Any], *args: Any) -> Any:
        try:
            return operation(*args)
        except self._full:
            self._manager.gc()
        try:
            return operation(*args)
        except self._full:
            raise OverflowedError from None

    def literal(self, position: int, value: bool = True) -> Any:
        if (missing := position + 1 - self._manager.num_vars()) > 0:
            self._manager.add_vars(missing)
        return self._guarded(self._manager.var if value else self._manager.not_var, position)

    def both(self, left: Any, right: Any) -> Any:
        return self._guarded(operator.and_, left, right)

    def either(self, left: Any, right: Any) -> Any:
        return self._guarded(operator.or_, left, right)

    def without(self, left: Any, right: Any) -> Any:
        return self._guarded(right.imp_strict, left)

    def differ(self, left: Any, right: Any) -> Any:
        """Return left or right but not both."""
        return self._guarded(operator.xor, left, right)

    def choice(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return self._guarded(condition.ite, then, otherwise)

    def held(self) -> int:
        """Return the number of nodes in memory."""
        return self._manager.num_inner_nodes()

    def table(self, variables: int, roots: Sequence[Any], limit: int) -> Table:
        if any(root.node_count() - 2 > limit for root in roots):
            raise OverflowedError

        def expand(function: Any) -> tuple[Any, ...]:
            high, low = function.cofactors()
            return function.node_level(), low, high

        return tabulate(variables, roots, {self.false: FALSE, self.true: TRUE}, expand, limit)


class Pyeda(Engine):
    """pyeda's own operators. They keep no cache, so their time doubles with every few variables."""

    name = "pyeda"
    _positional: list[Any] = []  # pyeda's variables are global, and never freed

    def __init__(self) -> None:
        self.bdd = require_pyeda()
        self.true, self.false = self.bdd.BDDONE, self.bdd.BDDZERO

    def variable(self, position: int) -> Any:
        for index in range(len(self._positional), position + 1):
            self._positional[index : index + 1] = [self.bdd.bddvar("symrel", index)]
        return self._positional[position]

    def literal(self, position: int, value: bool = True) -> Any:
        return self.variable(position) if value else ~self.variable(position)

    def both(self, left: Any, right: Any) -> Any:
        return left & right

    def either(self, left: Any, right: Any) -> Any:
        return left | right

    def without(self, left: Any, right: Any) -> Any:
        return left & ~right

    def table(self, variables: int, roots: Sequence[Any], limit: int) -> Table:
        levels = {self.variable(position).uniqid: position for position in range(variables)}
        terminals = {self.false.node: FALSE, self.true.node: TRUE}
        nodes = [root.node for root in roots]
        return tabulate(variables, nodes, terminals, lambda n: (levels[n.root], n.lo, n.hi), limit)


class CachedPyeda(Pyeda):
    """pyeda's nodes and unique table, combined with a cache and without recursion, for any size."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def both(self, left: Any, right: Any) -> Any:
        zero, one = self.false.node, self.true.node
        return self._apply(
            left,
            right,
            lambda f, g: f if f is zero or g is one else g if g is zero or f is one or f is g else None,
        )

    def either(self, left: Any, right: Any) -> Any:
        zero, one = self.false.node, self.true.node
        return self._apply(
            left,
            right,
            lambda f, g: f if f is one or g is zero else g if g is one or f is zero or f is g else None,
        )

    def without(self, left: Any, right: Any) -> Any:
        zero, one = self.false.node, self.true.node
        return self._apply(
            left, right, lambda f, g: zero if f is zero or g is one or f is g else f if g is zero else None
        )

    def _apply(self, left: Any, right: Any, settled: Callable[[Any, Any], Any]) -> Any:
        done: dict[tuple[Any, Any], Any] = {}
        stack: list[tuple[Any, Any]] = [((left.node, right.node), None)]
        while stack:
            pair, split = stack.pop()
            if split is not None:
                done[pair] = self.bdd._bddnode(split[0], done[split[1]], done[split[2]])
                if len(done) > 4 * self._limit + 4096:
                    raise OverflowedError
            elif pair not in done:
                if (result := settled(*pair)) is not None:
                    done[pair] = result
                    continue
                root = min(node.root for node in pair if node.root > 0)
                low, high = zip(*((n.lo, n.hi) if n.root == root else (n, n) for n in pair), strict=True)
                stack += [(pair, (root, low, high)), (low, None), (high, None)]
        return self.bdd._bdd(done[left.node, right.node])


class Engines:
    """The user's choice of engine and node limit, and the one OxiDD manager that its blocks share."""

    def __init__(self, choice: str = "auto", node_limit: int = NODE_LIMIT) -> None:
        if choice not in ENGINES:
            raise InputError(f"the engine {quoted(choice)} is unknown; choose one of {', '.join(ENGINES)}")
        if whole_number(node_limit, "the node limit") > _MAX_NODE_LIMIT:
            raise InputError(f"the node limit is {node_limit:,}; it can be {_MAX_NODE_LIMIT:,} at most")
        if choice == "pyeda":
            require_pyeda()
        self.choice, self.node_limit = choice, int(node_limit)
        self._oxidd: Oxidd | None = None

    def for_size(self, variables: int, terms: int) -> Engine:
        small = variables <= _SMALL_VARIABLES and terms <= _SMALL_TERMS
        if self.choice == "pyeda" or (self.choice == "auto" and small and has_pyeda()):
            return Pyeda() if small else CachedPyeda(self.node_limit)
        if self._oxidd is None:
            self._oxidd = Oxidd(self.node_limit)
        return self._oxidd
