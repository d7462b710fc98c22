"""Share long array work among the cores. NumPy releases the interpreter's lock meanwhile."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

# With fewer blocks the threads cost more than they save, and more threads wait for the lock.
_FEWEST_BLOCKS, _MOST_THREADS = 8, 4


def over_blocks[B, T](function: Callable[[B], T], blocks: Sequence[B]) -> list[T]:
    """Return the function's value for each block of work, in order."""
    # A worker process already has a core to itself.
    if len(blocks) < _FEWEST_BLOCKS or multiprocessing.parent_process():
        return [function(block) for block in blocks]
    from loky import cpu_count

    # NumPy keeps its handling of floating-point errors in the context.
    context = copy_context()
    with ThreadPoolExecutor(min(cpu_count(), _MOST_THREADS)) as pool:
        return list(pool.map(lambda block: context.copy().run(function, block), blocks))
