"""Times one job with the proxkit package on PYTHONPATH, which may be an earlier release's.

python_jobs.py JOB FILE prints the median seconds from one result to the next.
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import proxkit

Data = dict[str, Any]
REPEATS = 50


def converged(result: proxkit.Result) -> proxkit.Result:
    if not result.converged:
        raise RuntimeError(result.message)
    return result


def cold(data: Data) -> Iterator[object]:
    for readings in data["b"]:
        yield converged(proxkit.solve(proxkit.problem("tv-cs", **data | {"b": readings}))).x


def warm(data: Data) -> Iterator[object]:
    model = proxkit.prepare(proxkit.problem("tv-cs", **data | {"b": data["b"][0]}))
    last = None
    for readings in data["b"]:
        last = converged(proxkit.solve(model.bind(b=readings), warm_start=last))
        yield last.x


def prox(data: Data) -> Iterator[object]:
    for _ in range(REPEATS):
        yield proxkit.function("tv-1d").prox(data["image"], float(data["weight"]))


def denoise(data: Data) -> Iterator[object]:
    for _ in range(REPEATS):
        problem = proxkit.problem("tv-denoise", image=data["image"], lambda_=data["weight"])
        yield converged(proxkit.solve(problem)).x


def main(job: Callable[[Data], Iterator[Any]], data: Data) -> None:
    x = next(job(data))  # It loads the plugins.
    if "x" in data:
        np.testing.assert_allclose(x, data["x"], atol=1e-9)
    print(np.median(np.diff([time.perf_counter() for _ in job(data)])))


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (cold, warm, prox, denoise)}
    main(jobs[sys.argv[1]], dict(np.load(sys.argv[2])))
