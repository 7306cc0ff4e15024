import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import proxkit
import pytest
from distributed import Client, LocalCluster
from proxkit._parcels import pack
from scipy.sparse.linalg import LinearOperator
from threadpoolctl import threadpool_info, threadpool_limits

from cases import Array, Lasso, denoising


def use_two_threads() -> None:
    threadpool_limits(2)


@pytest.fixture(scope="module")
def processes() -> Iterator[Executor]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), use_two_threads) as pool:
        yield pool


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    cluster: Any = LocalCluster
    with (
        cluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as started,
        started.get_client() as connected,
    ):
        yield connected


@pytest.fixture(params=["default", "threads", "processes", "client"])
def executor(request: pytest.FixtureRequest) -> Iterator[object]:
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        yield None if request.param == "default" else request.getfixturevalue(request.param)


def frames(measurements: Path, count: int) -> list[proxkit.Problem]:
    """They have one pattern, which each has loaded for itself."""
    files = [dict(np.load(measurements)) for _ in range(count)]
    return [
        proxkit.problem("tv-cs", **{**file, "b": file["b"] * (1 - k / 100)})
        for k, file in enumerate(files)
    ]


def assert_solved(outcomes: list[Any], problems: list[proxkit.Problem]) -> None:
    for outcome, problem in zip(outcomes, problems, strict=True):
        np.testing.assert_array_equal(outcome.x, proxkit.solve(problem).x)


def with_side_effect(lasso: Lasso, effect: Callable[[], object]) -> proxkit.Problem:
    matrix = lasso.matrix

    def apply(x: Array) -> Any:
        effect()
        return matrix @ x

    return lasso.problem(A=LinearOperator(matrix.shape, apply, matrix.T.dot, dtype=float))


def test_results_come_in_order_and_a_failure_loses_no_other(
    executor: object, measurements: Path, lasso: Lasso
) -> None:
    good = [*frames(measurements, 5), with_side_effect(lasso, lambda: None)]
    bad = [denoising([1, np.nan]), with_side_effect(lasso, lambda: 1 / 0)]
    with pytest.warns(proxkit.ProxkitWarning, match="2 of 8 problems failed; problem 3: .*NaN"):
        outcomes = proxkit.solve_many(good[:3] + bad + good[3:], executor=executor)
    assert [type(each) for each in outcomes[3:5]] == [proxkit.Error, ZeroDivisionError]
    assert_solved(outcomes[:3] + outcomes[5:], good)


def test_each_solve_keeps_to_one_thread(executor: object, measurements: Path) -> None:
    outcomes: list[Any] = proxkit.solve_many(frames(measurements, 2), executor, workers=2)
    share = max(len(os.sched_getaffinity(0)) // 2, 1) if executor is None else 1
    assert [result.threads for result in outcomes] == [share, share]


def blas_threads() -> set[int]:
    return {library["num_threads"] for library in threadpool_info()}


def test_blas_keeps_to_one_thread_too_and_is_reset(processes: Executor, lasso: Lasso) -> None:
    def tell() -> None:
        raise LookupError(blas_threads())

    with pytest.warns(proxkit.ProxkitWarning, match=r"LookupError\(\{1\}\)"):
        proxkit.solve_many([with_side_effect(lasso, tell)], processes)
    assert [processes.submit(blas_threads).result() for _ in range(4)] == [{2}] * 4


def test_equal_arrays_of_one_problem_arrive_as_two_and_one_as_one() -> None:
    first, second = np.zeros(500), np.zeros(500)
    (parcel,), shared = pack([(first, second, first)])
    assert not isinstance(parcel, Exception)
    a, b, c = parcel.open(shared)
    assert a is c
    assert not np.shares_memory(a, b)


def test_one_warning_counts_the_runs_that_fell_short(measurements: Path) -> None:
    with pytest.warns(proxkit.ConvergenceWarning, match="3 of 3 problems did not") as caught:
        proxkit.solve_many(frames(measurements, 3), max_iter=2)
    assert len(caught) == 1


def test_what_cannot_travel_fails_alone(processes: Executor, lasso: Lasso) -> None:
    class AwkwardError(Exception):
        def __init__(self, *, code: int) -> None:
            super().__init__(f"code {code}")

    def fail() -> None:
        raise AwkwardError(code=7)

    lock = threading.Lock()
    problems = [with_side_effect(lasso, effect) for effect in (lock.locked, fail, int)]
    with pytest.warns(proxkit.ProxkitWarning, match="2 of 3 problems failed"):
        outcomes = proxkit.solve_many(problems, processes)
    assert "cannot pickle" in str(outcomes[0])
    assert "AwkwardError: code 7" in str(outcomes[1])
    assert_solved(outcomes[2:], problems[2:])


class Metered(Executor):
    """Counts the tasks that carry `pattern` to a pool."""

    def __init__(self, pool: Executor, pattern: bytes) -> None:
        self.pool, self.pattern, self.sends = pool, pattern, 0

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        self.sends += pickle.dumps(arguments).count(self.pattern)
        return self.pool.submit(task, *arguments, **named)


def test_a_shared_pattern_is_sent_to_a_worker_once(measurements: Path) -> None:
    problems = frames(measurements, 12)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        metered = Metered(pool, np.load(measurements)["perm"].tobytes())
        assert_solved(proxkit.solve_many(problems, metered, workers=1), problems)
    assert metered.sends == 1


def test_a_worker_that_lacks_a_pattern_asks_for_it(processes: Executor, lasso: Lasso) -> None:
    problems = [denoising([1, 2]), denoising([3, 4]), *[lasso.problem()] * 20]
    metered = Metered(processes, lasso.matrix.tobytes())
    assert_solved(proxkit.solve_many(problems, metered, workers=2), problems)
    assert 1 <= metered.sends < 20


def test_dask_moves_a_shared_pattern_between_two_workers_once(
    client: Any, measurements: Path
) -> None:
    def received(dask_worker: Any) -> list[str]:
        return [key for entry in dask_worker.transfer_incoming_log for key in entry["keys"]]

    def total() -> int:
        return sum(len(keys) for keys in client.run(received).values())

    before = total()
    proxkit.solve_many(frames(measurements, 20), client)
    assert total() - before <= 2  # rows and perm
    parcels, shared = pack(frames(measurements, 2))
    assert len(shared) == 2
    assert np.load(measurements)["perm"].tobytes() not in pickle.dumps(parcels)


def test_a_dask_worker_killed_midway_loses_nothing(
    client: Any, measurements: Path, lasso: Lasso, tmp_path: Path
) -> None:
    workers = set(client.run(os.getpid).values())
    note = tmp_path / "killed"

    def kill_own_worker_once() -> None:
        if os.getpid() in workers and not note.exists():
            note.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)

    problems = frames(measurements, 12)
    problems.insert(6, with_side_effect(lasso, kill_own_worker_once))
    outcomes = proxkit.solve_many(problems, executor=client)
    assert int(note.read_text()) in workers
    assert_solved(outcomes, problems)
