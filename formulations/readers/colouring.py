"""DIMACS ``.col`` graphs, as the problem of colouring them with the fewest clashes."""

import logging

from acbylp.formulations.max_csp import MaxCSP, NotEqual
from acbylp.formulations.max_csp.variables import MAX_VALUE
from acbylp.formulations.readers.dimacs import read_graph
from acbylp.support.errors import InputError
from acbylp.support.text import Text
from acbylp.support.validation import whole_number


def read_colouring(text: Text, *, colours: int | None = None) -> MaxCSP:
    """Read a graph. Each edge costs 1 if its ends have one colour, however often it is listed."""
    size, announced, links = read_graph(text, "e u v")
    edges = dict.fromkeys((min(u, v), max(u, v)) for u, v, _ in links)
    both_ways = len(links) == 2 * announced == len({(u, v) for u, v, _ in links})
    if len(links) != announced and not (both_ways and len(edges) == announced):
        text.fail(text.last_line, f"the p line announces {announced:,} edges, found {len(links):,}")
    if colours is None:
        raise InputError("a colouring needs the number of colours: pass --colours")
    palette = range(1, 1 + whole_number(colours, "the number of colours", 1, MAX_VALUE))
    if loops := [u for u, v in edges if u == v]:
        logging.getLogger("acbylp").warning(
            "%s: loops are left out, the first at vertex %d", text.name, loops[0]
        )
    constraints = [NotEqual(u, v) for u, v in edges if u != v]
    return MaxCSP(dict.fromkeys(range(1, size + 1), palette), constraints)
