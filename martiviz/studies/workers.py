"""Spreads independent tasks over the local cores or a Dask cluster.

Local workers come from loky. Unlike those of the standard library they never import the user's
script again, so a script needs no main guard, and they start alike on every system.
"""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import closing
from typing import Any, NoReturn, TypeVar

from martiviz.arguments import whole
from martiviz.errors import InputError, require

Task = TypeVar("Task")
Result = TypeVar("Result")
Workers = int | str | None
_Finishing = Generator[tuple[int, Any], None, None]  # the index and the result of each task

_MOST_WORKERS = 1024
_CONNECT_SECONDS = 10
_HOW = "Give a number of local workers, or a scheduler's address, as in tcp://127.0.0.1:8786."
_LOST = object()  # stands for the result of a task whose worker died
# Each worker has a core to itself, so its numerical libraries should not start more threads.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def _refuse_loss(task: object) -> NoReturn:
    raise InputError("A worker was stopped, perhaps for lack of memory. Use fewer workers.")


def spread(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    workers: Workers,
    progress: bool,
    *,
    sizes: Sequence[int] | None = None,
    unit: str,
    if_lost: Callable[[Task], Result] = _refuse_loss,
) -> list[Result]:
    """`function` of each task, in the tasks' order whoever worked on them.

    `sizes` are the tasks' weights in the progress bar. `if_lost` gives the result of a task that
    takes its worker down with it.
    """
    from tqdm import tqdm

    if isinstance(workers, str):
        if ":" not in workers:
            raise InputError(f"workers is {workers!r}. {_HOW}")
        finishing = _on_cluster(function, tasks, workers)
    else:
        finishing = _on_cores(function, tasks, _count(workers))
    sizes = sizes or [1] * len(tasks)
    results = {}
    bar = tqdm(total=sum(sizes), unit=f" {unit}", disable=not progress, delay=0.5, mininterval=0.5)
    with bar, closing(finishing):
        for index, result in finishing:
            results[index] = if_lost(tasks[index]) if result is _LOST else result
            bar.update(sizes[index])
    return [results[index] for index in range(len(tasks))]


def _count(workers: int | None) -> int:
    if workers is None:
        from loky import cpu_count

        return int(cpu_count())
    return whole("workers", workers, 1, _MOST_WORKERS)


def _on_cores(function: Callable[..., Any], tasks: Sequence[Any], n: int) -> _Finishing:
    n = min(n, len(tasks))
    if n <= 1:
        yield from enumerate(map(function, tasks))
        return
    pending = dict(enumerate(tasks))
    while pending:
        try:
            yield from _in_pool(function, pending, n)
        except BrokenExecutor:
            # A crash breaks the whole pool and names no task, so the oldest is tried alone.
            oldest = min(pending)
            try:
                yield from _in_pool(function, {oldest: pending.pop(oldest)}, 1)
            except BrokenExecutor:
                yield oldest, _LOST


def _in_pool(function: Callable[..., Any], pending: dict[int, Any], n: int) -> _Finishing:
    """Results as they finish. Each finished task leaves `pending`."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(n, env=_ONE_THREAD)
    try:
        futures = {pool.submit(function, task): index for index, task in pending.items()}
        for future in as_completed(futures):
            result = future.result()
            del pending[futures[future]]
            yield futures[future], result
    finally:
        pool.shutdown(kill_workers=bool(pending))


def _on_cluster(function: Callable[..., Any], tasks: Sequence[Any], address: str) -> _Finishing:
    distributed = require("distributed", "dask", "Working on a Dask cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}. {_HOW}") from error
    with client:
        futures = {future: i for i, future in enumerate(client.map(function, tasks, pure=False))}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except distributed.KilledWorker:
                yield futures[future], _LOST
