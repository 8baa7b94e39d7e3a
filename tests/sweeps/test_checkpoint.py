"""What a checkpoint holds, when it refuses, and how it says to go on."""

import ast
import decimal
import json
import math
import re
import shutil
import warnings
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from mpmath import mpf
from released.cases import FILES, unpickle
from untraced import untraced

import sphfun
from sphfun import CheckpointError, SweepWarning, amplitudes, experiments, sweep, x
from sphfun.sweeps import Failure
from sphfun.sweeps.codec import decode, encode, encode_cell


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def resumed(value, path):
    sweep(lambda _: value, [0], checkpoint=path, name="value")
    result = sweep(lambda _: 1 / 0, [0], checkpoint=path, name="value")
    assert result.resumed == 1 and type(result[0]) is type(value)
    return result[0]


RESULTS = {
    "proof": lambda: np.exp(x).definiteness(math.inf),
    "both routes": lambda: (x**2 - x).definiteness(method="both"),
    "exact coefficients": lambda: (x**3).coefficients(Fraction(5, 2)),
    "band powers": lambda: np.exp(x).coefficients(2, 4, normalization="band_power"),
    "allowed set": lambda: sphfun.allowed_set(lambda a: (a * a - 2) * x + 3 - a),
    "polynomials": lambda: sphfun.symbolic_coefficients(lambda a: (x - a) ** 2),
    "intercept": lambda: amplitudes.critical_intercept(1),
    "landscape": lambda: amplitudes.landscape([0, 1], [2]),
    "comparison": lambda: x.compare_methods(dps=20),
    "study": lambda: unpickle("study"),
    "sweep": lambda: unpickle("sweep"),
    "family": lambda: experiments.planted_family(2),
    "objects": lambda: (x**2).coefficients().values,
}


@pytest.mark.parametrize("name", RESULTS)
def test_the_results_of_sphfun_are_stored(name, path):
    value = RESULTS[name]()
    again = resumed(value, path)
    assert (repr(again), str(again)) == (repr(value), str(value))
    assert encode(again) == encode(value)


def test_stored_results_still_work(path):
    verdict, digits, repaired = resumed(
        [
            (1 - x).definiteness(method="schoenberg"),
            np.exp(x).coefficients(1, 2, dps=40),
            (1 - x).nearest_positive_definite(),
        ],
        path,
    )
    assert verdict.witness.check(1 - x) < 0
    with mpmath.workdps(60):
        assert abs(digits[0] - mpmath.besseli(0, 1)) <= digits.errors[0] < 1e-39
    assert (repaired(0.5), repaired.distance) == (1, pytest.approx(3**-0.5))


def test_a_verdict_keeps_its_strictness_and_its_order(path):
    # A polynomial has finite rank, and exp(x) has no zero coefficient.
    verdicts = [x.definiteness(), np.exp(x).definiteness(), (x - 2).definiteness(2, order=1)]
    first, second, third = resumed(verdicts, path)
    assert (first.strict, second.strict, third.order, third.positive) == (False, True, 1, True)


def test_a_line_builds_nothing_but_a_result():
    for module, name in [("pathlib", "Path"), ("sphfun.sweeps.checkpoint", "Checkpoint")]:
        with pytest.raises(ValueError, match="not a result"):
            decode({"sphfun": [module, name, None]})


def test_functions_can_be_cells(path):
    for count in (0, 2):
        result = sweep(sphfun.SphereFunction.mean, [x**2, x**4], checkpoint=path)
        assert (result.resumed, list(result)) == (count, pytest.approx([1 / 3, 1 / 5]))
    with pytest.raises(CheckpointError, match="same cells in the same order"):
        sweep(sphfun.SphereFunction.mean, [x**2, x**6], checkpoint=path)


def test_a_failure_as_a_cell_is_still_a_plain_tuple():
    assert encode_cell(Failure(0, 1, "a", "b")) == {"tuple": [0, 1, "a", "b"]}


@pytest.mark.parametrize("value", [{1}, sphfun.SphereFunction(untraced(math.exp))])
def test_the_first_value_that_cannot_be_stored_warns_before_the_next_cell(value, path):
    calls = []
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(SweepWarning, match=r"cell 0 was computed.*cannot hold"),
    ):
        sweep(lambda n: calls.append(n) or value, range(3), checkpoint=path, name="value")
    assert calls == [0]


def imports_inside(n):
    from mpmath import mp

    return float(mp.sqrt(n) ** 2 - n)


@pytest.mark.parametrize("name", [None, "given"])
@pytest.mark.parametrize(
    "func", [lambda n: mpf(1) / n, lambda n: str(mpf(1) / n), imports_inside, mpmath.sqrt]
)
def test_numbers_of_another_precision_never_resume(func, name, path):
    sweep(func, [3], checkpoint=path, name=name)
    before = path.read_bytes()
    with mpmath.workdps(50), pytest.raises(CheckpointError, match=r"set mpmath\.mp\.prec = 53"):
        sweep(func, [3], checkpoint=path, name=name)
    assert path.read_bytes() == before
    assert sweep(func, [3], checkpoint=path, name=name).resumed == 1


def test_a_precision_can_come_in_through_the_cells(path):
    def third(cell):
        return str(cell / 3)

    for cell, changed in [
        (mpf(1), mpmath.workdps(50)),
        (decimal.Decimal(1), decimal.localcontext(prec=9)),
    ]:
        path.unlink(missing_ok=True)
        sweep(third, [cell], checkpoint=path)
        with changed, pytest.raises(CheckpointError, match="another precision"):
            sweep(third, [cell], checkpoint=path)


@pytest.mark.parametrize("name", [None, "given"])
def test_a_change_of_flints_precision_is_refused(name, path, monkeypatch):
    def third(n):
        return str(flint.arb(1) / n)

    sweep(third, [3], checkpoint=path, name=name)
    with monkeypatch.context() as patch:
        patch.setattr(flint.ctx, "prec", 200)
        with pytest.raises(CheckpointError, match=r"set flint\.ctx\.prec = 53"):
            sweep(third, [3], checkpoint=path, name=name)
    assert sweep(third, [3], checkpoint=path, name=name).resumed == 1


def test_a_precision_that_is_not_used_does_not_matter(path):
    sweep(abs, [-1], checkpoint=path)
    with mpmath.workdps(50), decimal.localcontext(prec=9):
        assert sweep(abs, [-1], checkpoint=path).resumed == 1


def test_a_cell_may_set_its_own_precision(path):
    def third(n):
        mpmath.mp.dps = 50
        return mpf(1) / n

    with mpmath.workdps(15):
        assert [sweep(third, [3], checkpoint=path).resumed for _ in range(2)] == [0, 1]
    assert sweep(third, [3], checkpoint=path).resumed == 1


def test_lines_added_at_another_precision_remember_it(path):
    with pytest.warns(SweepWarning):
        sweep(lambda n: 1 / 0, [3], checkpoint=path, name="third")
    with mpmath.workdps(50):
        sweep(lambda n: mpf(1) / n, [3], checkpoint=path, name="third")
    with pytest.raises(CheckpointError, match="prec = 169"):
        sweep(lambda n: mpf(1) / n, [3], checkpoint=path, name="third")


def test_short_numbers_of_unrecorded_precision_resume_with_a_warning(path):
    sweep(lambda n: mpf(1) / n, [3], checkpoint=path, name="third")
    head, line = map(json.loads, path.read_text().splitlines())
    del head["precision"]
    path.write_text(f"{json.dumps(head)}\n{json.dumps(line)}\n")
    assert sweep(abs, [3], checkpoint=path, name="third").resumed == 1
    with mpmath.workdps(50), pytest.warns(SweepWarning, match="at most 53 bits"):
        assert sweep(abs, [3], checkpoint=path, name="third").resumed == 1


def landscape(constant, **options):
    return amplitudes.landscape(
        [1], [2], weights=lambda k: constant**0 * Fraction(1, k**3), **options
    )


def convergence(constant, **options):
    return experiments.convergence(
        lambda a: x + constant**0 - 2 * a, sizes=[4], samples=1, xtol=0.1, **options
    )


def own(constant, **options):
    return sweep(lambda n: n * constant**0, [1], **options)


@pytest.mark.parametrize("run", [own, landscape, convergence])
def test_a_refusal_gives_the_name_that_resumes(run, path):
    run(2, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(CheckpointError) as refusal:
        run(3, checkpoint=path)
    name = ast.literal_eval(re.search(r"pass name=(.*) to resume", str(refusal.value))[1])
    run(3, checkpoint=path, name=name)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "run",
    [
        lambda **options: landscape(2, **options),
        lambda **options: convergence(2, **options),
        lambda **options: experiments.pion_boundary([2], [1], points="rings", xtol=0.1, **options),
        lambda **options: experiments.planted_study([1], sizes=[4], samples=1, xtol=0.1, **options),
    ],
)
def test_a_name_does_not_override_the_settings_of_an_experiment(run, path):
    run(checkpoint=path, name="mine")
    with pytest.raises(CheckpointError, match=r"with d = \[?2\]?, not \[?3"):
        run(checkpoint=path, name="mine", d=3)


def test_the_name_of_a_released_landscape_does_not_override_them_either(path):
    shutil.copy(FILES / "landscape_v1.jsonl", path)
    name = json.loads(path.read_text().splitlines()[0])["name"]
    with pytest.raises(CheckpointError, match="d = 3"):
        amplitudes.landscape([0, 3], [1, 2], d=3, checkpoint=path, name=name)
