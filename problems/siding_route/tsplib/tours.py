"""Tour files, as TSPLIB publishes its optima and as LKH writes its results."""

from shuntlab.framework import Floats, InputError, Plan

from ..model import Round
from .sections import END_OF_TOUR, has_tour, split_file, type_of


def parse_tour(round_: Round, text: str) -> Plan | None:
    """The route of a tour file; `None` for a text that is no TSPLIB file."""
    if (kind := type_of(text)) is None:
        return None
    if kind != "TOUR" and not has_tour(text):
        raise InputError(f"a TSPLIB file of type {kind} holds no plan; it has no TOUR_SECTION")
    file, size = split_file(text), len(set(round_.places))
    if set(round_.places) != {str(node + 1) for node in range(size)}:
        raise InputError(f"a TSPLIB tour needs an instance whose places are named 1 to {size}")
    if "DIMENSION" in file.header and file.dimension(1) != size:
        cause = f"the tour is for {file.dimension(1)} nodes, but the instance has {size}"
        raise InputError(cause, file.header["DIMENSION"][1])
    nodes = _nodes(file.section("TOUR_SECTION"), size)
    if len(nodes) > 1 and nodes[0] == nodes[-1]:
        nodes.pop()
    first = nodes.index(round_.start) if round_.start in nodes else 0
    route = nodes[first:] + nodes[:first]
    return {"route": route + route[:1] if round_.start == round_.end else route}


def _nodes(rows: list[tuple[str, Floats]], size: int) -> list[str]:
    nodes, ended = [], False
    for line, numbers in rows:
        for node in numbers.tolist():
            if node == END_OF_TOUR:
                ended = True
            elif ended:
                raise InputError("a second tour begins here; give one tour a file", line)
            elif node.is_integer() and 1 <= node <= size:
                nodes.append(str(int(node)))
            else:
                raise InputError(f"{node:g} is no node from 1 to {size}", line)
    return nodes
