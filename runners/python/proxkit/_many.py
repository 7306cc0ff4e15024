"""Solving many problems, on threads, processes or a cluster."""

import os
import sys
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Iterable
from concurrent import futures
from contextlib import closing
from typing import Any, TypeAlias, Unpack

from . import _worker
from ._arrays import Array
from ._errors import ConvergenceWarning, Error, warn
from ._parcels import Parcel, pack
from ._problem import Problem
from ._progress import ProgressBar
from ._registry import plugin_folders
from ._result import Result
from ._solve import Options, is_as_asked, lowered

Outcome: TypeAlias = Result | Exception
Finished: TypeAlias = Generator[tuple[int, Outcome], None, None]
"""Each problem's index and outcome, as it comes. Closing it cancels the rest."""


def _cores() -> int:
    return len(os.sched_getaffinity(0))


def _outcome(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:  # noqa: BLE001 (it is the outcome)
        return error


def _on_threads(pool: futures.Executor, problems: list[Problem], options: Options) -> Finished:
    cancelled = threading.Event()
    running = {
        pool.submit(_worker.solve_here, problem, options, cancelled.is_set): index
        for index, problem in enumerate(problems)
    }
    try:
        for future in futures.as_completed(running):
            yield running[future], _outcome(future)
    finally:
        cancelled.set()
        for future in running:
            future.cancel()


def _on_own_threads(problems: list[Problem], options: Options, workers: int | None) -> Finished:
    workers = min(workers or max(_cores() // (options.get("threads") or 1), 1), len(problems))
    options = {**options, "threads": options.get("threads") or max(_cores() // workers, 1)}
    with futures.ThreadPoolExecutor(workers, "proxkit") as pool:
        yield from _on_threads(pool, problems, options)


def _on_executor(
    executor: futures.Executor, parcels: dict[int, Parcel], shared: dict[str, Array], workers: int
) -> Finished:
    """An executor cannot address a worker, so a worker that lacks an array asks for it.

    With one task in flight for each worker, the one that asked is the one that is free to answer.
    """
    call = uuid.uuid4().hex
    waiting = deque(
        (index, frozenset(parcel.shared if place < workers else ()))
        for place, (index, parcel) in enumerate(parcels.items())
    )
    running: dict[futures.Future[Result | _worker.Missing], tuple[int, frozenset[str]]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                index, digests = task = waiting.popleft()
                sent = {digest: shared[digest] for digest in digests}
                try:
                    future = executor.submit(_worker.solve_with_kept, call, parcels[index], sent)
                    running[future] = task
                except futures.BrokenExecutor as error:
                    yield index, error
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                index, digests = running.pop(future)
                if isinstance(outcome := _outcome(future), _worker.Missing):
                    waiting.appendleft((index, digests | outcome.digests))
                else:
                    yield index, outcome
    finally:
        for future in running:
            future.cancel()


def _on_dask(client: Any, parcels: dict[int, Parcel], shared: dict[str, Array]) -> Finished:
    with warnings.catch_warnings():
        # Dask would have the data scattered, which a worker's death could lose.
        warnings.filterwarnings("ignore", "Sending large graph")
        held = {
            key: client.submit(_worker.keep, array, pure=False) for key, array in shared.items()
        }
        needs = [{digest: held[digest] for digest in parcel.shared} for parcel in parcels.values()]
        tasks = client.map(_worker.solve_parcel, list(parcels.values()), needs, pure=False)
    running = dict(zip(tasks, parcels, strict=True))
    try:
        for future in sys.modules["distributed"].as_completed(tasks, loop=client.loop):
            yield running.pop(future), _outcome(future)
            future.release()
    finally:
        client.cancel([*running, *held.values()])


def _dispatch(
    problems: list[Problem], options: Options, executor: Any, workers: int | None
) -> Finished:
    if executor is None:
        yield from _on_own_threads(problems, options, workers)
        return
    options = {**options, "threads": options.get("threads") or 1}
    if isinstance(executor, futures.ThreadPoolExecutor):
        yield from _on_threads(executor, problems, options)
        return
    packed, shared = pack([(problem, options, plugin_folders()) for problem in problems])
    yield from ((index, each) for index, each in enumerate(packed) if isinstance(each, Exception))
    parcels = {index: each for index, each in enumerate(packed) if isinstance(each, Parcel)}
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        yield from _on_dask(executor, parcels, shared)
    else:
        told = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
        yield from _on_executor(executor, parcels, shared, workers or told or _cores())


def _warn_of(outcomes: list[Outcome], options: Options) -> None:
    """One warning for each kind of trouble, however many problems have it."""

    def first_of(texts: dict[int, str], verb: str) -> str:
        index = min(texts)
        return f"{len(texts)} of {len(outcomes)} problems {verb}; problem {index}: {texts[index]}"

    results = {i: each for i, each in enumerate(outcomes) if isinstance(each, Result)}
    if failed := {i: repr(each) for i, each in enumerate(outcomes) if i not in results}:
        warn(first_of(failed, "failed"))
    if noted := {i: result.warnings[0] for i, result in results.items() if result.warnings}:
        warn(first_of(noted, "have warnings"))
    if short := {i: r.message for i, r in results.items() if not is_as_asked(r, options)}:
        warn(first_of(short, "did not converge"), ConvergenceWarning)


def solve_many(
    problems: Iterable[Problem],
    executor: Any = None,
    *,
    workers: int | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> list[Result | Exception]:
    """Solves each problem, and returns the results in the same order.

    A problem that fails has its exception in place of a result, and a warning says so.

    Parameters
    ----------
    executor
        A concurrent.futures.Executor or a dask.distributed.Client; by default threads on this
        machine. An array that several problems hold is kept on each worker, and not sent again.
    workers
        How many problems to run at once, by default or on an executor that does not tell its size.
    progress
        Shows a progress bar on standard error.
    options
        Those of proxkit.solve, less the callback and checkpoints. On an executor `threads` is 1
        by default, so that the workers do not compete for cores.
    """
    problems = list(problems)
    lowered(options)  # A mistake here is no single problem's.
    for index, problem in enumerate(problems):
        if not isinstance(problem, Problem):
            raise TypeError(f"problem {index} is a '{type(problem).__name__}', not a Problem")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError("executor must be a concurrent.futures.Executor or a Dask client")
    if workers is not None and workers < 1:
        raise Error(f"workers is {workers}, and must be at least 1")
    if not problems:
        return []

    done: dict[int, Outcome] = {}
    bar = ProgressBar(progress)
    try:
        with closing(_dispatch(problems, options, executor, workers)) as finished:
            for index, outcome in finished:
                done[index] = outcome
                bar.update(len(done) / len(problems), f"{len(done)} of {len(problems)} problems")
    finally:
        bar.finish(f"{len(done)} of {len(problems)} problems")
    outcomes = [done[index] for index in range(len(problems))]
    _warn_of(outcomes, options)
    return outcomes
