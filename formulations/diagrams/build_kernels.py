"""Reduction and conjunction of diagrams. Both come down to numbering distinct rows."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from acbylp.support.arrays import Ints, Mask
from acbylp.support.kernels import inner_kernel, kernel

Children: TypeAlias = NDArray[np.int32]
Operand: TypeAlias = tuple[Mask, Ints, Children]
"""Which layers of the product a diagram has, its widths and its children."""

_FREE = -2  # in a product, the node of an operand that has been forgotten


@inner_kernel
def _hash(rows: Ints, row: int) -> int:
    """Mix a row in steps too small to overflow, which plain NumPy would warn of."""
    code = 0
    for column in range(rows.shape[1]):
        word = rows[row, column]
        code = ((code ^ (word & 0xFFFFFFFF)) * 0x45D9F3B1) >> 16 & 0xFFFFFFFF
        code = ((code ^ (word >> 32 & 0xFFFFFFFF)) * 0x2C1B3C6D) >> 16 & 0xFFFFFFFF
    return code


@inner_kernel
def _same(rows: Ints, first: int, second: int) -> bool:
    for column in range(rows.shape[1]):  # noqa: SIM110, a generator does not compile
        if rows[first, column] != rows[second, column]:
            return False
    return True


@kernel
def number_rows(rows: Ints, numbers: Ints) -> int:
    """Move the distinct rows to the front, give each row its new number, and count them.

    A row whose number is negative on entry is left out, and keeps that number.
    """
    slots = 4
    while slots < 2 * len(numbers):
        slots *= 2
    table = np.empty(slots, dtype=np.int64)
    for slot in range(slots):
        table[slot] = -1
    count = np.int64(0)
    for row in range(len(numbers)):
        if numbers[row] < 0:
            continue
        slot = _hash(rows, row) & (slots - 1)
        while table[slot] >= 0 and not _same(rows, table[slot], row):
            slot = (slot + 1) & (slots - 1)
        if table[slot] < 0:
            for column in range(rows.shape[1]):
                rows[count, column] = rows[row, column]
            table[slot] = count
            count += 1
        numbers[row] = table[slot]
    return int(count)


@kernel
def reduce(sizes: Ints, widths: Ints, children: Children, reduced: Children) -> int:
    """Reduce bottom-up. Update ``widths``, fill the end of ``reduced``, and say from where."""
    below = np.empty(1, dtype=np.int64)
    below[0] = 0
    source = target = len(children)
    for layer in range(len(sizes) - 1, -1, -1):
        size, width = sizes[layer], widths[layer]
        source -= size * width
        rows, numbers = np.empty((width, size), dtype=np.int64), np.empty(width, dtype=np.int64)
        for node in range(width):
            numbers[node] = -1
            for value in range(size):
                child = children[source + node * size + value]
                rows[node, value] = below[child] if child >= 0 else -1
                if rows[node, value] >= 0:
                    numbers[node] = 0
        widths[layer], below = number_rows(rows, numbers), numbers
        target -= size * widths[layer]
        for node in range(widths[layer]):
            for value in range(size):
                reduced[target + node * size + value] = rows[node, value]
    if widths[0] == 0:
        for layer in range(len(widths)):
            widths[layer] = 0
        return len(reduced)
    return target


@inner_kernel
def _follow(operand: Operand, layer: int, arc: int, size: int, nodes: Ints, heads: Ints) -> None:
    """Find where each value leads from each of the operand's nodes."""
    has_layer, _, children = operand
    for row in range(len(nodes)):
        node = nodes[row]
        for value in range(size):
            moves = has_layer[layer] and node != _FREE
            heads[row * size + value] = children[arc + node * size + value] if moves else node


@inner_kernel
def _forget(pairs: Ints, heads: Ints, reached: Ints, keep: int, side: int) -> None:
    """Give each arc its pair again, freed from ``side`` on if past the first ``keep``."""
    for arc in range(len(heads)):
        if heads[arc] >= 0:
            reached[arc, 0], reached[arc, 1] = pairs[heads[arc], 0], pairs[heads[arc], 1]
            if heads[arc] >= keep:
                reached[arc, 1] = reached[arc, side] = _FREE


@kernel
def product(
    sizes: Ints, first: Operand, second: Operand, most: int, widths: Ints, children: Children
) -> tuple[int, bool]:
    """Pair the nodes of two diagrams top-down, keeping at most ``most`` pairs in a layer.

    Return the number of ``children`` used (-1 if they ran out) and whether it had to relax.
    """
    pairs = np.empty((1, 2), dtype=np.int64)
    arcs, depths = np.empty(2, dtype=np.int64), np.empty(2, dtype=np.int64)
    for side in range(2):
        pairs[0, side] = arcs[side] = depths[side] = 0
    widths[0], used, merged = 1, 0, False
    for layer in range(len(sizes)):
        size, width = sizes[layer], widths[layer]
        if used + size * width > len(children):
            return -1, merged
        reached = np.empty((size * width, 2), dtype=np.int64)
        for side in range(2):
            operand = second if side else first
            _follow(operand, layer, arcs[side], size, pairs[:width, side], reached[:, side])
            if operand[0][layer]:
                arcs[side] += size * operand[1][depths[side]]
                depths[side] += 1
        heads = np.empty(size * width, dtype=np.int64)
        for arc in range(len(heads)):
            heads[arc] = -1 if reached[arc, 0] == -1 or reached[arc, 1] == -1 else 0
            if layer == len(sizes) - 1:
                reached[arc, 0] = reached[arc, 1] = 0
        for side in range(1, -2, -1):  # if need be, forget the second diagram, and then both
            count = number_rows(reached, heads)
            if count <= most:
                break
            pairs, reached, merged = reached, np.empty((size * width, 2), dtype=np.int64), True
            _forget(pairs, heads, reached, most // 2 if side else most - 1, side)
        for arc in range(len(heads)):
            children[used + arc] = heads[arc]
        pairs, widths[layer + 1], used = reached, count, used + len(heads)
    return used, merged
