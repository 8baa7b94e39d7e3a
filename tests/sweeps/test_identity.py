"""A checkpoint refuses an edited script, and resumes an unchanged one."""

import contextlib
import io
import os
import subprocess
import sys
from dataclasses import replace
from types import ModuleType

import mpmath
import pytest

import sphfun
from sphfun import CheckpointError, sweep
from sphfun.sweeps.identity import describe

IMPORTS = """
import cmath, collections, dataclasses, enum, functools, logging, math, sys, threading, types
import mpmath, numpy as np
from sphfun import SphereFunction, amplitudes as A, experiments as E, x
"""
# Each script defines f, with a gap that is filled in two ways.
EDITS = {
    "range": ("R = range(@)\nf = lambda n: sum(R)", 3, 4),
    "sphfun function": ("g = A.@\nf = lambda n: g(3)(0.5)", "superstring", "bosonic_string"),
    "sphfun method": ("g = x.__@__\nf = lambda n: g(n)(0.5)", "add", "mul"),
    "wrapped sphfun function": (
        "g = functools.wraps(A.coon)(lambda n: n + @)\nf = lambda n: g(n)",
        2,
        3,
    ),
    "cached sphfun function": (
        "g = functools.cache(A.@)\nf = lambda n: g(3)(0.5)",
        "superstring",
        "bosonic_string",
    ),
    "coefficients": ("c = (@ * x).coefficients()\nf = lambda n: c[1]", 2, 3),
    "verdict": ("v = (@ * x).definiteness()\nf = lambda n: bool(v)", 1, -1),
    "distance": ("g = (x - @).nearest_positive_definite()\nf = lambda n: g.distance", 1, 2),
    "untraced ufunc": ("g = np.hypot(1, np.@(x))\nf = lambda n: g(0.5)", "floor", "spacing"),
    "ufunc": ("g = np.@\nf = lambda n: g(n)", "sin", "cos"),
    "numpy function": ("g = np.@\nf = lambda n: g([n, 5])", "mean", "sum"),
    "module": ("m = @\nf = lambda n: abs(m.sin(n))", "math", "cmath"),
    "functions": ("L = [x, x**@]\nf = lambda n: L[1](0.5)", 2, 3),
    "black box": ("g = SphereFunction(lambda t: math.ulp(@ * t))\nf = lambda n: g(0.5)", 2, 3),
    "family": ("f = (lambda F: lambda n: F(n)(0.5))(E.LinearFamily(x**@, -1))", 2, 4),
    "dataclass": (
        "@dataclasses.dataclass(slots=True)\nclass S:\n a: int\n"
        "f = (lambda s: lambda n: s.a)(S(@))",
        2,
        3,
    ),
    "hidden by repr": (
        "class S:\n __repr__ = lambda s: 'S'\ns = S()\ns.a = @\nf = lambda n: s.a",
        2,
        3,
    ),
    "class attribute": ("class S:\n a = @\nf = lambda n: S.a", 2, 3),
    "property": ("class S:\n a = property(lambda s: @)\ns = S()\nf = lambda n: s.a", 2, 3),
    "enum": ("S = enum.Enum('S', {'a': @})\nf = lambda n: S.a.value", 2, 3),
    "cached": ("@functools.cache\ndef f(n): return n + @", 2, 3),
    "cached helper": ("@functools.cache\ndef g(n): return n + @\nf = lambda n: g(n)", 2, 3),
    "vectorised": ("g = np.vectorize(lambda n: n + @)\nf = lambda n: float(g(n))", 2, 3),
    "frompyfunc": ("g = np.frompyfunc(lambda n: n + @, 1, 1)\nf = lambda n: g(n)", 2, 3),
    "local log": ("L = [@]\ndef f(n):\n out = []\n out.append(L[0])\n return out", 2, 3),
    "filled and read": ("D = {'a': @}\ndef f(n):\n D[n] = n\n return D['a']", 2, 3),
    "assigned and read": ("k = @\ndef f(n):\n global k\n k += 1\n return k", 2, 30),
    "long array": ("v = np.zeros(5000, complex)\nv[2500] = @\nf = lambda n: v.real.sum()", 2, 3),
    "view": ("v = {'a': @}.values()\nf = lambda n: sum(v)", 2, 3),
    "generator of numbers": ("r = np.random.default_rng(@)\nf = lambda n: r.random()", 2, 3),
    "mpf": ("a = mpmath.mpf(@)\nf = lambda n: a * n", 2, 3),
    "function attribute": ("f = lambda n: f.a\nf.a = @", 2, 3),
    "own module": ("m = types.ModuleType('own')\nm.a = @\nf = lambda n: m.a", 2, 3),
}


def source(case, version):
    text, *fillings = EDITS[case]
    for decorator in ("dataclasses", "functools"):
        text = text.replace(f"@{decorator}", f"\0{decorator}")
    return IMPORTS + text.replace("@", str(fillings[version])).replace("\0", "@")


def run(text, monkeypatch):
    module = ModuleType("script")
    monkeypatch.setitem(sys.modules, "script", module)
    exec(text, vars(module))
    return module


@pytest.mark.parametrize("case", EDITS)
def test_an_edit_is_refused_and_a_rerun_is_not(case, tmp_path, monkeypatch):
    path, f = tmp_path / "run.jsonl", run(source(case, 0), monkeypatch).f
    sweep(f, [1, 2], checkpoint=path)
    assert sweep(f, [1, 2], checkpoint=path).resumed == 2
    assert sweep(run(source(case, 0), monkeypatch).f, [1, 2], checkpoint=path).resumed == 2
    with pytest.raises(CheckpointError, match="another sweep"):
        sweep(run(source(case, 1), monkeypatch).f, [1, 2], checkpoint=path)


def test_an_edit_after_a_sweep_is_not_taken_for_its_own_work(tmp_path, monkeypatch):
    script = run(source("filled and read", 0), monkeypatch)
    sweep(script.f, [1, 2], checkpoint=tmp_path / "run.jsonl")
    script.D["a"] = 3
    with pytest.raises(CheckpointError, match="another sweep"):
        sweep(script.f, [1, 2], checkpoint=tmp_path / "run.jsonl")


@pytest.mark.parametrize("func", [lambda n: mpmath.sqrt(n), mpmath.sqrt, mpmath.zeta])
def test_another_precision_is_refused(func, tmp_path):
    sweep(func, [2], checkpoint=tmp_path / "run.jsonl")
    with mpmath.workdps(50), pytest.raises(CheckpointError, match="another sweep"):
        sweep(func, [2], checkpoint=tmp_path / "run.jsonl")


def test_a_new_process_resumes_every_script_and_two_sweeps_that_share_logs(tmp_path):
    logs = """
log, count, tally, lock = [], 0, collections.Counter(), threading.Lock()
logger, stream, names = logging.getLogger("run"), sys.stderr, {"a", "b", "c", "d"}
def f(n):
    global count
    with lock:
        log.append(n)
        count += 1
        tally[n] += 1
        tally["all"] += 1
    logger.debug(n)
    stream.flush()
    return n * len(names)
"""
    texts = [IMPORTS + logs, *(source(case, 0) for case in EDITS)]
    script = f"""
import contextlib
import io
from dataclasses import replace
import mpmath
import sphfun
from sphfun.sweeps.identity import describe
for index, text in enumerate({texts!r}):
    exec(text)
    print(sphfun.sweep(f, [1], checkpoint=f"{{index}}.jsonl").resumed)
    if index == 0:
        print(sphfun.sweep(lambda n: -f(n), [1], checkpoint="second.jsonl").resumed)
"""
    for resumed in "01":
        env = os.environ | {"PYTHONHASHSEED": resumed, "PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-c", script]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.stdout.split() == [resumed] * (len(texts) + 1), done.stderr


@pytest.mark.parametrize("number", [mpmath.mpf(-0.1), mpmath.mpc(0.1, 3)])
def test_a_number_of_mpmath_counts_by_its_value_and_not_by_its_pickle(number, monkeypatch):
    before = describe(number)
    monkeypatch.setattr(type(number), "__reduce_ex__", lambda *_: (str, ()), raising=False)
    assert describe(+number) == before != describe(number.conjugate() * -1)


def test_verdicts_that_differ_in_order_or_strictness_alone_are_told_apart():
    plain = sphfun.Verdict(True, "Thus.", 2, "coefficients")
    others = [replace(plain, order=order) for order in (1, 2)]
    others += [plain._with_strictness(lambda s=strict: s) for strict in (True, False)]
    assert len({str(describe(verdict)) for verdict in [plain, *others]}) == 5


def test_a_name_does_not_depend_on_the_stream():
    study = sphfun.experiments.Study("α₀", ())
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")):
        narrow = describe(study)
    assert describe(study) == narrow
