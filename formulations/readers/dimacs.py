"""DIMACS graph files: ``c`` comments, one ``p`` line, then one line per arc or edge."""

from typing import NamedTuple

from acbylp.formulations.readers.csv_cells import plain_label
from acbylp.formulations.readers.stream import words_of
from acbylp.formulations.shortest_path import ShortestPath
from acbylp.support.arrays import Label
from acbylp.support.limits import MAX_EDGES, MAX_GRAPH_VERTICES
from acbylp.support.text import Text


class DimacsGraph(NamedTuple):
    n_vertices: int
    announced: int
    """The number of arcs or edges on the ``p`` line."""
    links: list[tuple[int, int, float]]
    """Tail, head and cost; the cost is 1 in a file without costs."""


def read_graph(text: Text, layout: str) -> DimacsGraph:
    """Read the lines of one layout, ``a tail head cost`` or ``e u v``. A title may come first."""
    letter, width = layout[0], len(layout.split())
    header: tuple[int, int] | None = None
    links = []
    for line, content in text.lines():
        key, *fields = words_of(content.lower()) or ["c"]
        if key == "p" and header is None and len(fields) == 3:
            header = (
                text.integer(fields[1], line, "the number of vertices", 1, MAX_GRAPH_VERTICES),
                text.integer(fields[2], line, "the number of arcs or edges", 0, MAX_EDGES),
            )
        elif header is None:
            if key == "p" or (key == letter and fields[:1] and fields[0].isdigit()):
                text.fail(line, "expected the line 'p TYPE VERTICES ARCS' first")
        elif key == letter and len(fields) == width - 1:
            tail, head = (text.integer(word, line, "a vertex", 1, header[0]) for word in fields[:2])
            links.append((tail, head, text.number(fields[2], line, "a cost") if width > 3 else 1.0))
        elif key != "c":
            text.fail(line, f"expected '{layout}', found {content[:40]!r}")
    if header is None:
        text.fail(text.last_line, "the line 'p TYPE VERTICES ARCS' is missing")
    return DimacsGraph(*header, links)


def read_shortest_path(
    text: Text, *, source: Label = 1, target: Label | None = None, maximize: bool = False
) -> ShortestPath:
    """Read a ``.gr`` file. By default the path goes from the first vertex to the last."""
    size, announced, arcs = read_graph(text, "a tail head cost")
    if len(arcs) != announced:
        text.fail(text.last_line, f"the p line announces {announced:,} arcs, found {len(arcs):,}")
    source, target = (plain_label(str(end)) for end in (source, size if target is None else target))
    return ShortestPath(arcs, source, target, vertices=range(1, size + 1), maximize=maximize)
