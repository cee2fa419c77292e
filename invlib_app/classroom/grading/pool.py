"""Run jobs side by side: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

import psutil
from threadpoolctl import threadpool_limits

from invlib.core.errors import InputError
from invlib_app.classroom.folder.records import Result
from invlib_app.classroom.grading.job import Job, run_job

Done = tuple[str, Result, str]


def cores() -> int:
    """The number of cores that this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 60)  # Windows cannot wait for more processes


def run_jobs(jobs: Iterable[Job], workers: int, scheduler: str | None) -> Iterator[Done]:
    """The results as they finish. Only a few jobs are in memory at a time."""
    if workers == 1 and not scheduler:
        yield from map(run_job, jobs)
        return
    with _cluster(scheduler) if scheduler else _local(workers) as (executor, width):
        waiting: set[Future[Done]] = set()
        for job in jobs:
            waiting.add(executor.submit(run_job, job))
            if len(waiting) >= 2 * width:
                done, waiting = wait(waiting, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        while waiting:
            done, waiting = wait(waiting, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)


@contextmanager
def _local(workers: int) -> Iterator[tuple[Executor, int]]:
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, context, _start_worker, (os.getpid(),)) as executor:
        try:
            yield executor, workers
        except BrokenProcessPool:
            raise InputError(
                "A grading process was killed, perhaps for lack of memory. What was graded is "
                "kept. Run the command again, with a smaller --jobs."
            ) from None
        except BaseException:  # Ctrl-C: do not wait for the notebooks that are running
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _start_worker(grader: int) -> None:
    """A worker ends with the grader, however that ends; a forked one shares the course's lock."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)

    def follow() -> None:
        while os.getppid() == parent and psutil.pid_exists(grader):
            time.sleep(0.2)
        os._exit(1)

    parent = grader if sys.platform == "linux" else os.getppid()
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install invlib with the extra [cluster]."
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            raise InputError(
                f"The scheduler at {address} has no workers. Start: dask worker {address}"
            )
        yield client.get_executor(pure=False), threads
