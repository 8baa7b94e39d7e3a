"""Other streams, forks, and the user's settings of the libraries beneath."""

import ast
import contextlib
import io
import os
import signal
import threading
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import scipy.special

import sphfun
from sphfun import SphereFunction, experiments, kernels, theta, x
from sphfun.base.precision import ball_precision, flint_is_default, mpmath_precision
from sphfun.base.printing import printable


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_on_a_narrow_stream(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    verdict = np.exp(-theta * theta).definiteness(2)
    allowed = sphfun.allowed_set(lambda a: x * x + a)
    with contextlib.redirect_stdout(stream):
        print(np.exp(x).coefficients(), verdict, [verdict], allowed, f"{verdict}", flush=True)
        assert printable("b₁₀ ≤ −θ² Γ(λ)") == "b_10 <= -theta^2 Gamma(lambda)"
    assert b"errors <= " in stream.buffer.getvalue()


def test_text_attributes_and_errors_print_on_a_narrow_stream():
    verdict = np.exp(-theta * theta).definiteness(2)
    study = experiments.planted_study([1], sizes=[4], samples=1, xtol=0.1)
    table = x.compare_methods(dps=20, reference=[5, 5])
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")):
        print(verdict.reason, study.title, study[0].label, table.reference, table.to_records())
        assert "(pi - theta)" in verdict.reason
        for mistake in (lambda: theta(2), lambda: x.min(0, 2), (1 / (1 - x)).mean):
            with pytest.raises(ValueError, match="theta") as caught:
                mistake()
            print(caught.value, repr(caught.value))
    assert "(π − θ)" in verdict.reason


def test_every_message_with_a_symbol_is_fitted_to_the_stream():
    def is_unfitted(node):
        if not isinstance(node, ast.Call) or ast.unparse(node).isascii():
            return False
        name = ast.unparse(node.func)
        is_foreign = name in ("ValueError", "TypeError", "KeyError", "warnings.warn")
        return is_foreign and not ast.unparse(node.args[0]).startswith("printable(")

    assert [
        f"{path.name}:{node.lineno}"
        for path in Path(sphfun.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if is_unfitted(node)
    ] == []


def test_symbols_stay_on_a_stream_that_has_them():
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")):
        assert "errors ≤ " in repr(np.exp(x).coefficients())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_does_not_inherit_another_threads_block():
    held, finish = threading.Event(), threading.Event()
    before = flint.ctx.prec, mpmath.mp.prec

    def hold():
        with ball_precision(500), mpmath_precision(300), ball_precision(700):
            held.set()
            finish.wait()

    thread = threading.Thread(target=hold)
    thread.start()
    held.wait()
    try:
        if not (child := os.fork()):
            works = False
            try:
                signal.alarm(30)
                mean = np.exp(x).coefficients(2, 1, dps=20)[0]
                works = float(mean) == pytest.approx(np.sinh(1))
                works &= (flint.ctx.prec, mpmath.mp.prec) == before
            finally:
                os._exit(not works)
        assert flint_is_default()
    finally:
        finish.set()
        thread.join()
    assert os.waitpid(child, 0)[1] == 0


@contextlib.contextmanager
def flint_settings(bits, terms):
    before = flint.ctx.prec, flint.ctx.cap
    flint.ctx.prec, flint.ctx.cap = bits, terms
    try:
        yield
        assert (flint.ctx.prec, flint.ctx.cap) == (bits, terms)
    finally:
        flint.ctx.prec, flint.ctx.cap = before


def answers():
    functions = [
        np.exp(-900 * theta**2),
        kernels.matern(0.001, 1.3),
        SphereFunction(lambda z: scipy.special.rgamma(200 * z * z + 1)),
    ]
    found = [(f(0.3), f.mean(), list(f.coefficients(3, 6).errors)) for f in functions]
    return found, str(np.exp(-theta * theta).definiteness(2)), np.cos(3 * x).max()


@pytest.mark.parametrize(
    "settings",
    [
        lambda: np.errstate(all="raise"),
        lambda: scipy.special.errstate(all="raise"),
        lambda: flint_settings(4, 1),
    ],
    ids=["numpy", "scipy", "flint"],
)
def test_the_users_settings_change_no_result_and_are_kept(settings):
    with settings():
        modes = np.geterr(), scipy.special.geterr()
        found = answers()
        assert (np.geterr(), scipy.special.geterr()) == modes
    assert found == answers()
