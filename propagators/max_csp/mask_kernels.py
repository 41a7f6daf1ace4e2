"""Reads a mask of domains as ranges."""

from acbylp.support.arrays import Ints, Mask
from acbylp.support.kernels import kernel


@kernel
def write_spans(domains: Mask, offsets: Ints, codes: Ints, starts: Ints, spans: Ints) -> int:
    """Write each domain as half-open ranges, and return their number."""
    count = 0
    for x in range(len(offsets) - 1):
        edge, end = offsets[x], offsets[x + 1]
        while edge < end:
            if domains[edge]:
                spans[count, 0] = codes[edge]
                while edge + 1 < end and domains[edge + 1] and codes[edge + 1] == codes[edge] + 1:
                    edge += 1
                spans[count, 1] = codes[edge] + 1
                count += 1
            edge += 1
        starts[x + 1] = count
    return count
