"""What the files of a model define, and what each name refers to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from symrel.core.errors import quoted, suggestion, warn
from symrel.io.mef.elements import Element

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINED = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
_EVENT_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)


@dataclass(eq=False, slots=True)
class Definition:
    """``name`` is the plain one of what is public, and the whole path of what is private."""

    kind: str
    name: str
    element: Element
    path: tuple[str, ...]


class Names:
    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, kind: str, element: Element, path: tuple[str, ...], private: bool) -> Definition:
        whole = ".".join((*path, element["name"]))
        own = Definition(kind, whole if private else element["name"], element, path)
        if (earlier := self.by_name.get(own.name)) is not None:
            first = f"{earlier.element.file}, line {earlier.element.line}"
            if earlier.kind != kind or kind == "member":
                raise element.error(f"that name is taken in {first}; rename or remove one of them")
            warn(f"{element.place}: it replaces the definition in {first}")
            self._by_path[".".join((*earlier.path, element["name"]))] = own
        self.by_name[own.name] = self._by_path[whole] = own
        return own

    def get(self, name: str, path: Sequence[str] = ()) -> Definition | None:
        """Look in the container of the reference, then among public names, then by the whole path."""
        return self._by_path.get(".".join((*path, name))) or self.by_name.get(name) or self._by_path.get(name)

    def find(self, reference: Element, path: Sequence[str]) -> Definition:
        if (found := self.get(reference["name"], path)) is None:
            raise reference.error(
                f"it is not defined{suggestion(reference['name'], self.by_name)}; define it, or add its file"
            )
        return found


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.events, self.parameters = Names(), Names()
        self.groups: list[tuple[Definition, list[Definition]]] = []
        firsts = [own for root in roots for own in root.children]
        stack: list[tuple[Element, tuple[str, ...], bool]] = [(own, (), False) for own in reversed(firsts)]
        while stack:
            element, path, private = stack.pop()
            private = {"private": True, "public": False}.get(
                element.attributes.get("role", "").strip(), private
            )
            if element.tag in _CONTAINERS:
                inner = path if element.tag == "model-data" else (*path, element["name"])
                stack += [(own, inner, private) for own in reversed(element.children)]
            elif element.tag in _DEFINED:
                self.events.add(_DEFINED[element.tag], element, path, private)
            elif element.tag == "define-parameter":
                self.parameters.add("parameter", element, path, private)
            elif element.tag == "define-CCF-group":
                members = [
                    self.events.add("member", own, path, private) for own in part(element, "members").children
                ]
                self.groups.append((Definition("group", element["name"], element, path), members))
            elif element.tag in _EVENT_TREES:
                warn(
                    f"{element.place}: event trees are not supported, so it is left out and only the fault "
                    "tree is solved"
                )
            else:
                raise element.error(
                    "it is not supported, and leaving it out could change the result; remove it"
                )


def part(element: Element, tag: str) -> Element:
    found = [own for own in element.children if own.tag == tag]
    if len(found) != 1:
        raise element.error(f"it has {len(found)} <{tag}>; give it one")
    return found[0]


def in_order(
    definitions: Iterable[Definition], uses: Callable[[Definition], Iterable[Definition]]
) -> Iterator[Definition]:
    """Yield each definition after those that it uses. A cycle is an error."""
    done: set[Definition] = set()
    for first in definitions:
        open_ones = {} if first in done else {first: iter(uses(first))}
        while open_ones:
            last = next(reversed(open_ones))
            if (inner := next(open_ones[last], None)) is None:
                done.add(open_ones.popitem()[0])
                yield last
            elif inner in open_ones:
                names = [own.name for own in open_ones]
                cycle = [*names[names.index(inner.name) :], inner.name]
                shown = " -> ".join(cycle if len(cycle) < 10 else [*cycle[:4], "...", *cycle[-3:]])
                raise inner.element.error(
                    f"{quoted(inner.name)} depends on itself, in the cycle {shown}; break the cycle"
                )
            elif inner not in done:
                open_ones[inner] = iter(uses(inner))
