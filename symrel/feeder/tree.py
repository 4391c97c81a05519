"""The shape of a feeder: which component feeds which."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.core.errors import InputError, LimitError, quoted, suggestion
from symrel.feeder.component import Component

CUSTOMER_LIMIT = 1_000_000
SOURCE = -1
"""The parent of what the source feeds. As an index it is the last entry, which lists here keep for it."""


class Tree:
    """Components by number, as listed. In ``order`` each comes just before all that it feeds."""

    def __init__(self, components: Sequence[Component], customer_limit: int) -> None:
        self.names = [component.name for component in components]
        self.customers = [component.customers for component in components]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.children: list[list[int]] = [[] for _ in range(len(components) + 1)]
        self.parents = []
        for number, component in enumerate(components):
            name, parent = component.name, component.parent
            if self.numbers[name] != number:
                raise InputError(f"the component {quoted(name)} is defined twice; rename one", subject=name)
            if parent is not None and parent not in self.numbers:
                raise InputError(
                    f"the parent {quoted(parent)} of {quoted(name)} is unknown"
                    f"{suggestion(parent, self.numbers.keys() - {name})}; name a component, or leave it "
                    "blank for the source",
                    subject=name,
                )
            self.parents.append(SOURCE if parent is None else self.numbers[parent])
            self.children[self.parents[-1]].append(number)
        self.order = self.under(SOURCE)[1:]
        if len(self.order) < len(components):
            raise self._cycle()
        self.below = [*self.customers, 0]
        """The customers of each component and of all that it feeds."""
        for number in reversed(self.order):
            self.below[self.parents[number]] += self.below[number]
        if self.below[SOURCE] > customer_limit:
            total = f"{self.below[SOURCE]:,}" if self.below[SOURCE] < 10**30 else "over 1e30"
            largest = self.names[self.customers.index(max(self.customers))]
            raise LimitError(
                f"the feeder has {total} customers, the most of them on {quoted(largest)}, and the limit is "
                f"{customer_limit:,}; check the counts, or raise customer_limit (--customer-limit)"
            )

    def under(self, top: int) -> list[int]:
        """List a component and all that it feeds, depth first."""
        order, stack = [], [top]
        while stack:
            order.append(stack.pop())
            stack += self.children[order[-1]][::-1]
        return order

    def number(self, name: str) -> int:
        if name not in self.numbers:
            raise InputError(f"there is no component {quoted(name)}{suggestion(name, self.numbers)}")
        return self.numbers[name]

    def _cycle(self) -> InputError:
        number = min(set(range(len(self.names))).difference(self.order))
        seen: dict[int, int] = {}
        while number not in seen:
            seen[number], number = len(seen), self.parents[number]
        names = [quoted(self.names[member]) for member in list(seen)[seen[number] :]]
        shown = " -> ".join([*names[:6], *["..."] * (len(names) > 6), names[0]])
        return InputError(
            f"the parents form a cycle, {shown}; a feeder is a tree, so give one of these another parent",
            subject=self.names[number],
        )
