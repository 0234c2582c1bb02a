"""A binary min-heap in a preallocated array. The caller keeps its size."""

import numpy as np

from evacgis.core.arrays import Records
from evacgis.kernels.jit import kernel

ENTRY = np.dtype([("key", "f8"), ("item", "i8")])
EMPTY = 0  # as a size


@kernel
def push(heap: Records, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if heap[parent].key <= key:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole].key = key
    heap[hole].item = item
    return size + 1


@kernel
def pop(heap: Records, size: int) -> tuple[float, int, int]:
    """Remove the item of least key. Return its key, the item and the new size."""
    key = heap[0].key
    item = heap[0].item
    size -= 1
    last_key = heap[size].key
    # The hole sinks to the bottom and the last entry rises from there, since it seldom rises far.
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += (child + 1 < size) & (heap[child + 1].key < heap[child].key)
        heap[hole] = heap[child]
        hole = child
    while hole > 0 and last_key <= heap[(hole - 1) >> 1].key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = heap[size]
    return key, item, size
