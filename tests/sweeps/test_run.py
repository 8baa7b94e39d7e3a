"""Sweeps on real executors, and checkpoints under real damage."""

import io
import itertools
import math
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
from released.cases import FILES

import sphfun
from sphfun import CheckpointError, CriticalParameter, SweepWarning, sweep, x
from sphfun.amplitudes import landscape

RECIPROCAL = partial(Fraction, 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture(scope="module")
def dask_client():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # The scheduler always has a status server; port 0 keeps it off the fixed default.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    # Each retry of a cell that kills its worker would start another process.
    quiet["allowed_failures"] = 0
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, scheduler_kwargs=quiet, **local) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["none", "threads", "processes", "dask executor", "dask client"])
def executor(request):
    if request.param.startswith("dask"):
        client = request.getfixturevalue("dask_client")
        yield client if request.param == "dask client" else client.get_executor()
    elif request.param == "none":
        yield None
    else:
        with (ThreadPoolExecutor if request.param == "threads" else ProcessPoolExecutor)(2) as pool:
            yield pool


def test_a_failed_cell_is_reported_and_loses_no_other(executor, path):
    for resumed in (0, 4):
        with pytest.warns(SweepWarning, match="1 of 5 cells failed.*ZeroDivisionError"):
            result = sweep(
                RECIPROCAL, range(-2, 3), executor=executor, checkpoint=path, group=lambda n: n % 2
            )
        assert result.values == (-0.5, -1, None, 1, 0.5)
        assert result.resumed == resumed
    (failure,) = result.failures
    assert (failure.position, failure.cell) == (2, 0)
    assert "Traceback" in failure.traceback
    np.testing.assert_array_equal(result, [-0.5, -1, math.nan, 1, 0.5])


def test_a_landscape_runs_on_dask(dask_client):
    result = landscape([3, 7], [2], executor=dask_client.get_executor())
    assert result.alpha.ravel() == pytest.approx([0.487863284, 0.457342890], abs=1e-6)


def square_or_die(n):
    if n in (2, 5):
        os._exit(1)
    return sys.exit(1) if n == 6 else n * n * int(os.environ["SIGN"])


def set_sign(sign):
    os.environ["SIGN"] = sign


@pytest.mark.parametrize(("workers", "group"), [(1, None), (2, None), (2, lambda n: n % 2)])
def test_a_cell_that_kills_its_worker_loses_no_other(workers, group, path):
    with ProcessPoolExecutor(workers, initializer=set_sign, initargs=("-1",)) as pool:
        # The second sweep finds the pool already broken.
        for resumed in (0, 5):
            with pytest.warns(SweepWarning, match="3 of 8 cells failed.*BrokenProcessPool"):
                result = sweep(square_or_die, range(8), executor=pool, checkpoint=path, group=group)
            assert result.values == (0, -1, None, -9, -16, None, None, -49)
            assert result.resumed == resumed


def test_a_pool_that_cannot_be_copied_reports_its_lost_cells():
    with ProcessPoolExecutor(1, initializer=set_sign, initargs=("-1",)) as pool:
        assert pool.submit(os._exit, 1).exception()
        del pool._initializer
        with pytest.warns(SweepWarning, match="2 of 2 cells failed.*BrokenProcessPool"):
            sweep(square_or_die, [1, 3], executor=pool)


def test_a_cell_that_kills_its_worker_on_dask_loses_no_other(dask_client):
    cells = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3)]
    with pytest.warns(SweepWarning, match="1 of 3 cells failed.*KilledWorker"):
        assert sweep(partial.__call__, cells, executor=dask_client).values == (1, None, 3)


def test_workers_that_cannot_start_are_not_tried_for_every_cell(tmp_path):
    with (
        ProcessPoolExecutor(1, initializer=log_and_die, initargs=(tmp_path / "log",)) as pool,
        pytest.warns(SweepWarning, match="20 of 20 cells failed"),
    ):
        sweep(abs, range(20), executor=pool)
    assert (tmp_path / "log").read_text() == ".."


def log_and_die(log):
    with log.open("a") as stream:
        stream.write(".")
    os._exit(1)


@pytest.mark.parametrize("group", [None, callable])
def test_a_cell_that_does_not_pickle_fails_alone_on_dask(group, dask_client):
    cells = [partial(abs, -1), partial(id, threading.Lock()), partial(abs, -3)]
    with pytest.warns(SweepWarning, match="1 of 3 cells failed"):
        result = sweep(partial.__call__, cells, executor=dask_client, group=group)
    assert result.values == (1, None, 3)


def test_a_killed_process_resumes_where_it_stopped(path):
    script = (
        "import os, signal, sys, sphfun\n"
        "def square(n):\n"
        "    print(n, flush=True)\n"
        "    if n == 3 and 'STOP' in os.environ: os.kill(os.getpid(), signal.SIGTERM)\n"
        "    return n * n if n in {0, 1, 2, 3, 4, 'unused', 'names'} else None\n"
        "print(sphfun.sweep(square, range(5), checkpoint=sys.argv[1]).values)"
    )

    def run(**env):
        command = [sys.executable, "-c", script, path]
        done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
        return done.stdout.splitlines()

    assert run(STOP="1", PYTHONHASHSEED="1") == ["0", "1", "2", "3"]
    assert run(PYTHONHASHSEED="2") == ["3", "4", "(0, 1, 4, 9, 16)"]


def test_a_file_cut_at_any_byte_resumes_with_its_whole_lines(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    sweep(RECIPROCAL, [1, 2, 3], checkpoint=path)
    whole = path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        result = sweep(RECIPROCAL, [1, 2, 3], checkpoint=path)
        assert result.values == (1, Fraction(1, 2), Fraction(1, 3))
        assert result.resumed == max(whole[: size + 1].count(b"\n") - 1, 0)
        assert sweep(RECIPROCAL, [1, 2, 3], checkpoint=path).resumed == 3


def test_an_altered_line_is_computed_again(path):
    sweep(abs, [-111, -222], checkpoint=path)
    path.write_text(path.read_text().replace('"value": 111', '"value": 112') + "\0\0\n[]\n")
    result = sweep(abs, [-111, -222], checkpoint=path)
    assert (result.values, result.resumed) == ((111, 222), 1)


def test_an_interrupt_keeps_the_finished_cells(path):
    calls = []

    def work(n):
        calls.append(n)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return -n

    with pytest.raises(KeyboardInterrupt):
        sweep(work, range(4), checkpoint=path)
    assert sweep(work, range(4), checkpoint=path).values == (0, -1, -2, -3)
    assert calls == [0, 1, 2, 2, 3]


def scaled_by(factor):
    return lambda n: n * np.sum(factor)


def mean_of(f):
    return lambda d: f.mean(d)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (abs, float),
        (lambda n: n + 1, lambda n: n + 2),
        (lambda n: n + 1, lambda n: n - 1),
        (partial(pow, 2), partial(pow, 3)),
        (partial(round, ndigits=1), partial(round, ndigits=2)),
        (scaled_by(2), scaled_by(3)),
        (scaled_by([1, 2]), scaled_by([1, 3])),
        (mean_of(x**2), mean_of(x**4)),
        (Fraction(1, 2).__add__, Fraction(1, 3).__add__),
        ((2).__mul__, (3).__mul__),
        ((x**2).mean, (x**4).mean),
    ],
)
def test_another_function_is_refused_and_the_file_kept(one, other, path):
    sweep(one, [1, 2], checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(CheckpointError, match="another sweep"):
        sweep(other, [1, 2], checkpoint=path)
    assert path.read_bytes() == before
    assert sweep(one, [1, 2], checkpoint=path).resumed == 2


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2.*upgrade"),
        (lambda text: text.replace('"digest": "', '"digest": "0'), "different cells"),
        (lambda text: "M,beta\n1,2\n", "not a sphfun checkpoint"),
        (lambda text: "[1]", "not a sphfun checkpoint"),
    ],
)
def test_a_foreign_file_is_refused_and_kept(edit, words, path):
    sweep(abs, [1], checkpoint=path)
    foreign = edit(path.read_text())
    path.write_text(foreign)
    with pytest.raises(CheckpointError, match=words):
        sweep(abs, [1], checkpoint=path)
    assert path.read_text() == foreign


def test_values_come_back_as_they_were(path):
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3
    values = [None, True, "α\n", 0.1, -math.inf, 7**9999, Fraction(1, 7**9999), Decimal("0.10")]
    values += [third, (1, [2]), {(1, 2): {"float": 1}}]
    sweep(lambda k: values[k], range(len(values)), checkpoint=path, name="values")
    resumed = sweep(lambda k: 1 / 0, range(len(values)), checkpoint=path, name="values")
    assert list(resumed) == values
    assert list(map(type, resumed)) == list(map(type, values))


def test_a_version_1_checkpoint_still_resumes(tmp_path):
    stored = shutil.copy(FILES / "sweep_v1.jsonl", tmp_path)
    fraction, pair, table, found = sweep(abs, [1, 2], checkpoint=stored, name="fixture")[1]
    assert (fraction, pair, table["a"].tolist()) == (Fraction(2, 3), (2, math.inf), [0, 2])
    assert found == CriticalParameter(Fraction(1, 4), Fraction(1, 2), 2, True, True, 3, True, False)


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, None, True), (False, None, False), (False, True, True), (True, False, False)],
)
def test_the_bar_shows_on_a_terminal(terminal, progress, shown, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    sweep(abs, range(3), progress=progress)
    assert ("3/3" in screen.getvalue()) == shown


def test_bad_input_is_named(path):
    with pytest.raises(TypeError, match="function of one cell"):
        sweep([1], abs)
    with pytest.raises(TypeError, match="Executor"):
        sweep(abs, [1], executor=4)
    with pytest.raises(sphfun.LimitError, match="split the sweep"):
        sweep(abs, itertools.count())
    with pytest.raises(TypeError, match="cannot hold a set"):
        sweep(len, [{1}], checkpoint=path)
    with pytest.raises(FileNotFoundError, match="create the folder"):
        sweep(abs, [1], checkpoint=path.parent / "missing" / "run.jsonl")


def test_a_value_that_cannot_be_stored_is_returned_and_loses_no_other(executor, path):
    for resumed in (0, 2):
        with pytest.warns(SweepWarning) as caught:
            result = sweep(partial(pow, exp=0.5), [4, -1, 9], executor=executor, checkpoint=path)
        first, last = (
            str(warning.message) for warning in caught.list if warning.category is SweepWarning
        )
        assert "cell -1 was computed but not checkpointed" in first
        assert "1 of 3 cells were computed but not checkpointed" in last
        assert result.values == pytest.approx((2, 1j, 3))
        assert (result.resumed, result.failures) == (resumed, ())


class FailsToLoad:
    def __reduce__(self):
        return int, ("no number",)


@pytest.mark.parametrize(
    "bad",
    [
        partial(threading.Lock),
        partial(FailsToLoad),
        partial(id, threading.Lock()),
        partial(id, FailsToLoad()),
    ],
)
def test_what_does_not_pickle_fails_alone_in_its_group(bad):
    cells = [partial(abs, -1), bad, partial(abs, -3)]
    with ProcessPoolExecutor(1) as pool, pytest.warns(SweepWarning, match="1 of 3 cells failed"):
        result = sweep(partial.__call__, cells, executor=pool, group=callable)
    assert result.values == (1, None, 3)


def test_a_process_pool_refuses_a_lambda_before_any_work(path):
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="top of a module"):
        sweep(lambda n: n, [1], executor=pool, checkpoint=path)
    assert not path.exists()
