"""What results display in a notebook, and that a real kernel shows it with no warning."""

import math
import os
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import sphfun
from sphfun import SphereFunction, SweepWarning, amplitudes, sweep, x
from sphfun.amplitudes.intercept import CriticalIntercept
from sphfun.amplitudes.survey import Landscape
from sphfun.definiteness.verdict import Verdict

MARKUP = "<b onclick='f()'>$1 & $2</b>"
CELLS = {
    "setup": "import sphfun; from sphfun import amplitudes, x",
    "verdict": "(25 * x**2 - 1).definiteness(25)",
    "coefficients": "(x**2).coefficients(2)",
    "sweep": f"sphfun.sweep(str.upper, [{MARKUP!r}, 'b', 'c'])",
    "quiet": "sphfun.sweep(abs, [1], progress=False)",
    "landscape": "amplitudes.landscape([0, 1], [2])",
    "comparison": "(x**2 - x).compare_methods(size=9)",
    # Each look at the clock takes a tenth of a second, so the call is long on any machine.
    "long": "import itertools; sphfun.base.progress.monotonic = itertools.count(0, 0.1).__next__\n"
    "nodes = sphfun.gauss_gegenbauer(61, 2)",
}


def parsed(html):
    """Return the text and the rows. The parser is strict, so unescaped text is an error."""
    root = ElementTree.fromstring(html.replace("<br>", "\n"))
    assert not [node for node in root.iter() if "onclick" in node.attrib]
    return "".join(root.itertext()), [[c.text or "" for c in row] for row in root.iter("tr")]


def rows_of(result):
    return parsed(result._repr_html_())[1]


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    import nbformat
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient import NotebookClient

    folder = str(tmp_path_factory.mktemp("notebook"))
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    # With no folders to search, the kernel is this interpreter, whatever else is installed.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    path = [str(Path(sphfun.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    env = {**os.environ, "IPYTHONDIR": folder, "PYTHONPATH": os.pathsep.join(filter(None, path))}
    NotebookClient(notebook, km=manager, timeout=300).execute(env=env, cwd=folder, cleanup_kc=True)
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def displayed(outputs):
    (result,) = (out for out in outputs if out.output_type == "execute_result")
    return parsed(result.data["text/html"])


def test_a_kernel_displays_what_each_result_holds(outputs):
    text, rows = displayed(outputs["verdict"])
    assert "Not positive definite on S^25 (proved)" in text and ["first_negative", "0"] in rows
    assert [row[1] for row in displayed(outputs["coefficients"])[1][1:]] == ["1/3", "0", "2/3"]
    assert displayed(outputs["sweep"])[1][1] == ["0", repr(MARKUP), repr(MARKUP.upper())]
    assert "fails at degree 1" in displayed(outputs["comparison"])[0]
    # At level 1 the mean of the residue vanishes at α = (2 − 3c₂)/4.
    _, level_0, level_1, envelope = displayed(outputs["landscape"])[1]
    alpha, spin = level_1[1].split()
    assert float(alpha) == pytest.approx((2 - 3 / (2 + 2 * math.log(2)) ** 3) / 4, abs=1e-6)
    assert (level_0[1], spin, envelope[1]) == ("all", "(0)", f"{level_1[1]} at M = 1")


def test_a_kernel_shows_progress_and_no_warning(outputs):
    assert [o for cell in outputs.values() for o in cell if o.get("name") == "stderr"] == []
    # Where ipywidgets is installed, the bar is a widget.
    bars = [out for out in outputs["sweep"] if out.output_type != "execute_result"]
    assert "3/3" in str(bars) or "widget-view" in str(bars)
    assert len(outputs["quiet"]) == 1


def test_a_kernel_shows_the_line_of_a_long_call_and_clears_it(outputs):
    text = "".join(out.text for out in outputs["long"])
    first, *_, last = text.strip("\r").split("\r")
    assert first.startswith("sphfun: gauss_gegenbauer, 2 s") and last.isspace()
    assert "\n" not in text and "\x1b" not in text


def test_a_verdict_shows_both_routes_and_escapes_its_reason():
    rows = dict(rows_of((x**2 - x).definiteness(method="both")))
    assert rows["coefficients"].startswith("Not") and rows["schoenberg"].startswith("Not")
    assert rows["witness"].startswith("Witness(") and rows["violation"] == "1"
    undecided = Verdict(None, MARKUP, Fraction(2), "coefficients")
    assert MARKUP in parsed(undecided._repr_html_())[0]


def test_a_pass_shows_whether_it_is_strict():
    assert dict(rows_of(np.exp(x).definiteness()))["strict"] == "True"
    assert dict(rows_of((1 + x).definiteness()))["strict"] == "False"


def test_long_coefficients_keep_their_negative_entries():
    values = np.ones(5000)
    values[[1, 700]] = -1e-9, -2
    c = SphereFunction.from_coefficients(values, errors=1e-6).coefficients(2, 5000)
    text, rows = parsed(c._repr_html_())
    assert len(rows) < 30 and rows[-1][0] == "4999" and "; 1 negative" in text
    marked = {row[0]: (row[1], row[3]) for row in rows if row[3]}
    assert marked == {"1": ("-1e-09", "within its error of 0"), "700": ("-2", "negative")}


def test_coefficients_show_the_digits_asked_for():
    # The mean of eˣ on S² is sinh 1.
    assert rows_of(np.exp(x).coefficients(2, 2, dps=25))[1][1] == "1.175201193643801456882382"


def test_a_long_sweep_keeps_its_failures_and_survives_any_value():
    def cell(k):
        if k == 500:
            raise ValueError(MARKUP)
        return {0: 10**5000, 1: "a" * 10**5, 2: None}.get(k, np.float64(k))

    with pytest.warns(SweepWarning):
        rows = rows_of(sweep(cell, range(1000)))
    assert ["500", "500", f"failed: ValueError: {MARKUP}"] in rows
    assert [rows[1][2], len(rows[2][2]), rows[3][2], rows[-1][2]] == ["<int>", 200, "None", "999.0"]
    assert len(rows) < 30 and len(rows_of(sweep(abs, []))) == 1


def test_a_landscape_tells_windows_and_failures_from_crossings():
    window = CriticalIntercept(0.25, "window", None, 2, ((0.25, 0.75),))
    nowhere = CriticalIntercept(math.inf, "nowhere", None, 0, ())
    always = amplitudes.critical_intercept(0)
    cells = [always] * 300
    cells[150:153] = window, nowhere, None
    rows = rows_of(Landscape(range(100), [1, 2, 3], Fraction(2), cells, ()))
    assert ["50", "0.25 to 0.75 (2)", "none", "failed"] in rows and len(rows) < 30
    assert rows[-1][2:] == ["none at M = 50", "failed at M = 50"]
