"""Every code block in the manual, and every example, runs."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import pytest

import sphfun
from sphfun.base import limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(path):
    return path.read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=lambda p: p.name
)
def test_code_blocks(page):
    names = {"__name__": "page"}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page.name, page.name, 0)
            assert not runner.run(session, clear_globs=False).failed
            names = session.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", text_of(page)))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_api_page_names_everything_public():
    methods = [name for name in dir(sphfun.SphereFunction) if not name.startswith("_")]
    page = text_of(ROOT / "docs" / "api.md")
    assert [
        name for name in [*sphfun.__all__, *methods] if not re.search(rf"\b{name}\b", page)
    ] == []


def test_the_limits_page_gives_every_limit():
    page = text_of(ROOT / "docs" / "limits.md")
    values = [value for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert [value for value in values if f"{value:,}" not in page] == []


EXPECTED_OUTPUT = {
    "quickstart": [
        "by coefficients: positive definite up to S^24, so D = 26",
        "by schoenberg: positive definite up to S^24",
        "f(1)/b_0 = 240",
        "degree 8: -2.25462945e-06",
        "variance -",
    ],
    "globe_covariance": ["degree 6 is negative", "antipode", "as given: -"],
    "cmb_spectrum": ["(proved)"],
    "neural_kernel": ["3  zero", "Positive definite on S^767"],
    "hypergeometric_amplitude": [
        "spin 0: -(D - 26)/(8*(D - 1))",
        "D = 149/5: set by spin 0 at level 3 (proved)",
        "D = 13.73848",
    ],
    "kissing_bounds": ["13      13.1583", "240     240.0000"],
    "pion_landscape": ["0.487863"],
    "schoenberg_figures": [".png"],
}


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_examples(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [script.name, "--quick"])
    runpy.run_path(str(script), run_name="__main__")
    output = capsys.readouterr().out
    assert [line for line in EXPECTED_OUTPUT[script.stem] if line not in output] == []
