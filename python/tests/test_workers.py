"""Sums on processes and clusters whose workers die, hang or queue."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import loky
import pytest
from sums import Fatal, Sum, busy, stalling

from volcut import Solver, minimize_sum

SUM = Sum()


@pytest.fixture(params=["standard", "loky"])
def processes(request):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["volcut", "distributed"])
    with ProcessPoolExecutor(2, context) if request.param == "standard" else loky.ProcessPoolExecutor(2) as pool:
        yield pool


@contextmanager
def dask_executor(folder, processes):
    import dask
    from distributed import Client, LocalCluster

    # The scheduler passes a death on, rather than trying again by itself.
    settings = {"distributed.scheduler.allowed-failures": 0, "temporary-directory": str(folder)}
    settings["distributed.worker.multiprocessing-method"] = "forkserver"
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    local |= {"n_workers": 2, "threads_per_worker": 1, "worker_dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with dask.config.set(settings), LocalCluster(**local, processes=processes) as cluster, Client(cluster) as client:
        yield client.get_executor()


def killed_in_mid_run(problem, executor, folder):
    parts = [*problem.parts[:3], Fatal(problem.parts[3], folder / "fuse", os.getpid()), *problem.parts[4:]]

    def arm(intermediate_result):
        if intermediate_result.nit == 1:
            (folder / "fuse").touch()

    result = minimize_sum(parts, **problem.problem, executor=executor, callback=arm)
    problem.check(result)
    assert problem.dual_value(result.solutions) == pytest.approx(result.lower_bound, abs=1e-9)
    assert not (folder / "fuse").exists()
    return result


def test_a_killed_process_fails_only_the_calls_that_ran(processes, tmp_path):
    failed = [part for part, _, _ in killed_in_mid_run(Sum(count=40), processes, tmp_path).failures]
    assert 3 in failed and len(failed) <= 2


def test_a_dask_cluster_survives_a_killed_worker(tmp_path):
    with dask_executor(tmp_path, processes=True) as executor:
        result = killed_in_mid_run(SUM, executor, tmp_path)
    assert any(part == 3 and "KilledWorker" in why for part, _, why in result.failures)


def test_without_overlap_no_part_outlives_a_run_on_dask(tmp_path):
    (marks := tmp_path / "marks").mkdir()
    parts = [partial(busy, SUM.parts[k], marks / str(k), 0.5 if k == 7 else 0) for k in range(8)]

    def stop(intermediate_result):
        while intermediate_result.nit == 2 and not any(marks.iterdir()):
            time.sleep(0.01)
        if intermediate_result.nit == 2:
            raise StopIteration

    with dask_executor(tmp_path, processes=False) as executor:
        minimize_sum(parts, **SUM.problem, executor=executor, overlap=False, callback=stop)
        assert not any(marks.iterdir())


def test_with_max_running_the_wait_in_the_queue_is_not_timed(monkeypatch):
    # Each call takes 1 s on a clock that nothing else moves.
    now = [0]
    monkeypatch.setattr("volcut._sums.workers.monotonic", lambda: now[0])

    def slow(part, x):
        now[0] += 1
        time.sleep(0.002)
        return part(x)

    parts = [partial(slow, part) for part in SUM.parts]
    with ThreadPoolExecutor(1) as pool:
        result = minimize_sum(parts, **SUM.problem, executor=pool, timeout=2.5, max_running=1, wait_for=1)
    SUM.check(result)
    assert result.failures == []


@contextmanager
def program(name, folder):
    """One of the programs below, in a process group of its own, which is killed at the end."""
    child = subprocess.Popen([sys.executable, __file__, name, str(folder)], start_new_session=True)
    try:
        yield child
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def time_out_and_lose_a_worker(folder):
    parts = [partial(stalling, part, folder / str(k), k) for k, part in enumerate(SUM.parts[:2])] + SUM.parts[2:]
    with ProcessPoolExecutor(2) as pool:
        SUM.check(minimize_sum(parts, **SUM.problem, executor=pool, timeout=0.5))


def test_a_program_ends_after_a_timeout_and_a_death(tmp_path):
    with program("time_out_and_lose_a_worker", tmp_path) as child:
        assert child.wait(60) == 0


def save_on_dask_until_killed(folder):
    solver = Solver("minimize", parts=8, **SUM.problem)

    def save(intermediate_result):
        (folder / "draft").write_bytes(pickle.dumps(solver))
        (folder / "draft").replace(folder / "checkpoint")
        if intermediate_result.nit >= 3:
            os.killpg(0, signal.SIGKILL)

    with dask_executor(folder, processes=False) as executor:
        minimize_sum(SUM.parts, solver=solver, executor=executor, callback=save)


def test_a_killed_dask_run_is_finished_from_its_checkpoint(tmp_path):
    with program("save_on_dask_until_killed", tmp_path) as child:
        assert child.wait(120) == -signal.SIGKILL
    solver = pickle.loads((tmp_path / "checkpoint").read_bytes())
    before = solver.result()
    assert before.nit >= 3 and not before.success and before.lower_bound <= SUM.optimum() <= before.fun
    with dask_executor(tmp_path, processes=False) as executor:
        result = minimize_sum(SUM.parts, solver=solver, executor=executor)
    SUM.check(result)
    assert result.nfev <= 8 * (solver.last_call - 3)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
