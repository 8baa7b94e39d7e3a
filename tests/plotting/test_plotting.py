"""The plots show the right data, are labelled, and need no colour to be read."""

import io
import math
import subprocess
import sys
from fractions import Fraction

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from untraced import untraced

from sphfun import SphereFunction, experiments, theta, x

BAD = x**3 - x
PLOTS = {
    "function": np.exp(-theta).plot,
    "coefficients": BAD.plot_coefficients,
    "witness": BAD.plot_witness,
    "accuracy": lambda ax: BAD.compare_methods().plot(ax=ax),
    "time": lambda ax: np.exp(x).compare_methods(2.5, 4).plot("time", ax=ax),
    "study": lambda ax: experiments.planted_study([1, 2], samples=2).plot(ax=ax),
    "boundary": lambda ax: experiments.pion_boundary([1, 2], [1], xtol=1e-3).plot(ax=ax),
}


@pytest.fixture
def ax():
    return Figure().subplots()


def lines_of(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_uses_the_axes_given_and_changes_nothing_else(name, ax):
    settings, figures = dict(mpl.rcParams), plt.get_fignums()
    assert PLOTS[name](ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert ax.get_xlabel() and ax.get_ylabel()
    assert (dict(mpl.rcParams), plt.get_fignums()) == (settings, figures)


def test_without_axes_each_plot_gets_a_figure():
    first, second = x.plot(), x.plot_coefficients()
    assert first.figure is not second.figure
    plt.close(first.figure)
    plt.close(second.figure)


@pytest.mark.parametrize(
    ("variable", "to_angle"), [("x", np.arccos), ("theta", np.abs), ("degrees", np.radians)]
)
def test_function_values(variable, to_angle, ax):
    positions, values = np.exp(-theta).plot(variable, ax=ax).lines[0].get_data()
    assert values == pytest.approx(np.exp(-to_angle(positions)), abs=1e-7)
    assert sorted(to_angle(positions[[0, -1]])) == pytest.approx([0, np.pi])


def test_a_narrow_peak_is_drawn_and_curves_differ_in_dashes(ax):
    np.exp(-theta / 1e-5).plot("theta", ax=ax)
    x.plot("theta", ax=ax)
    values = ax.lines[0].get_ydata()
    assert np.count_nonzero((values > 0.1) & (values < 0.9)) >= 5
    assert ax.lines[0].get_linestyle() != ax.lines[1].get_linestyle()


def test_negative_coefficients_have_their_own_marker(ax):
    lines = lines_of(np.exp(-(theta**2)).plot_coefficients(2, 9, ax=ax))
    assert ax.get_yscale() == "log"
    assert lines["negative"].get_xydata().tolist() == [[8, pytest.approx(2.25462945135e-6)]]
    assert lines["negative"].get_marker() != lines["positive"].get_marker()
    assert [c.get_label() for c in ax.collections] == ["error floor"]


def test_noise_is_not_marked_negative(ax):
    assert np.min(np.exp(x).coefficients(2, 60, method="quadrature")) < 0
    lines = lines_of(np.exp(x).plot_coefficients(2, 60, method="quadrature", ax=ax))
    assert set(lines) == {"positive", "sign within error"}


def test_exact_zeros_sit_on_the_edge_with_no_floor(ax):
    lines = lines_of(BAD.plot_coefficients(ax=ax))
    assert lines["exactly zero"].get_xydata().tolist() == [[n, ax.get_ylim()[0]] for n in (0, 2)]
    assert not ax.collections


@pytest.mark.parametrize("power", [-400, 400])
def test_sizes_beyond_float64_are_factored_out(power, ax):
    lines = lines_of((Fraction(10) ** power * BAD).plot_coefficients(ax=ax))
    assert lines["negative"].get_xydata().tolist() == [[1, pytest.approx(0.4)]]
    assert f"10^{{{power}}}" in ax.get_ylabel()


@pytest.mark.parametrize(
    ("f", "options"),
    [
        (0 * x, {}),
        (SphereFunction(untraced(math.exp)), {"d": 768, "n": 300}),
        (np.exp(x), {"n": 200, "dps": 400}),
        (1e200 * np.exp(x), {"d": math.inf, "n": 10}),
    ],
)
def test_extreme_coefficients_render(f, options, ax):
    f.plot_coefficients(ax=ax, **options).figure.savefig(io.BytesIO(), format="svg")
    assert "negative" not in lines_of(ax) and np.isfinite(ax.get_ylim()).all()


def test_a_witness_is_placed_by_longitude_and_latitude():
    verdict = BAD.definiteness(method="schoenberg", points="random", size=30)
    ax = BAD.plot_witness(witness=verdict, ax=Figure().add_subplot(projection="mollweide"))
    points, weights = verdict.witness.points, verdict.witness.weights
    for drawn, chosen in zip(ax.collections, (weights > 0, weights < 0), strict=True):
        lon, lat = drawn.get_offsets().data.T
        placed = np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )
        assert placed == pytest.approx(points[chosen])
    assert len({len(drawn.get_paths()[0].vertices) for drawn in ax.collections}) == 2


@pytest.mark.parametrize("projection", [None, "3d"])
@pytest.mark.parametrize(("d", "points"), [(1, "random"), (4, "random"), (25, "rings")])
def test_witnesses_on_other_spheres(d, points, projection):
    ax = BAD.plot_witness(d, points=points, ax=Figure().add_subplot(projection=projection))
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert [text.get_text()[:8] for text in ax.get_legend().texts] == ["positive", "negative"]
    assert ("rings" in ax.get_title()) == (points == "rings")


def test_stars_mark_twice_the_harmonics(ax):
    experiments.planted_study([1, 2], samples=2).plot(ax=ax)
    stars = [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "*"]
    assert np.array(stars) == pytest.approx(np.array([[8, 0.25], [18, 0.25]]))


def test_bad_arguments(ax):
    with pytest.raises(ValueError, match="no witness"):
        x.plot_witness(ax=ax)
    with pytest.raises(ValueError, match="'theta'"):
        x.plot("radians", ax=ax)
    with pytest.raises(TypeError, match="Axes"):
        x.plot(ax=ax.figure)


def test_matplotlib_is_needed_only_to_draw():
    script = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "import sphfun, sphfun.experiments\n"
        "print(len(sphfun.x.compare_methods()))\n"
        "sphfun.x.plot()"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == "9" and "'plot' extra" in run.stderr


def test_crowded_negative_markers_do_not_hide_the_positive():
    ax = SphereFunction.from_coefficients([1, -1] * 100).plot_coefficients()
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["positive"].get_zorder() > lines["negative"].get_zorder()
    assert lines["positive"].get_markersize() < lines["negative"].get_markersize() / 2


def test_a_distant_error_floor_takes_no_height(ax):
    # The Legendre coefficients of exp(x) fall from 1.18 to 0.0705 at degree 3.
    np.exp(x).plot_coefficients(n=4, ax=ax)
    assert 0.01 < ax.get_ylim()[0] < 0.07
    assert ax.get_legend().get_texts()[0].get_text().startswith("error floor (below $10^{-1")


def test_a_witness_says_when_its_points_overlap(ax):
    assert (
        "6 points\nin 2 tight clusters"
        in np.exp(-((theta / 0.3) ** 2)).plot_witness(ax=ax).get_title()
    )


def test_a_table_is_drawn_as_far_as_it_says_anything_unless_n_is_given(ax):
    degrees = np.arange(0, 181, 10)
    table = SphereFunction.from_samples(np.exp(-np.radians(degrees)), degrees=degrees, errors=0.02)
    lines = lines_of(table.plot_coefficients(ax=ax))
    assert len(lines["sign within error"].get_xdata()) <= len(lines["positive"].get_xdata())
    ax.clear()
    assert lines_of(table.plot_coefficients(n=50, ax=ax))["sign within error"].get_xdata()[-1] == 49
    # The least error is the table's own 0.02, and the axis ends within a decade of it.
    assert ax.get_ylim()[0] > 0.002
