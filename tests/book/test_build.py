"""The checks have teeth: a copy of the book is built, damaged, and built again."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from booktools import ROOT
from booktools.checks import load, quoted, reference

JUPYTER_BOOK = [Path(sys.executable).with_name("jupyter-book"), "build", "."]
NBVAL = [sys.executable, "-m", "pytest", "--nbval", "notebooks/ifp.ipynb"]


def run(command, folder, **variables):
    environment = os.environ | dict(PYTHONPATH=str(folder), GITHUB_REPOSITORY="") | variables
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return result.returncode, result.stdout + result.stderr


def page(book, name):
    return BeautifulSoup((book / f"_build/html/lectures/{name}.html").read_text(), "html.parser")


def copy_book(folder, chapter):
    """Copy the project, cut down to the landing page and one chapter."""
    for name in ("ifp_lib", "booktools", "lectures", "notebooks", "_static", "tests/data"):
        shutil.copytree(ROOT / name, folder / name)
    config = (ROOT / "_config.yml").read_text().splitlines()
    config = ['  url: ""' if line.startswith("  url:") else line for line in config]
    config = ["  branch: main" if line.startswith("  branch:") else line for line in config]
    (folder / "_config.yml").write_text("\n".join(config))
    toc = f"format: jb-book\nroot: lectures/intro\nchapters: [file: lectures/{chapter}]"
    (folder / "_toc.yml").write_text(toc)
    return folder


def edit(path, old, new):
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


def test_coleman_operator_off_by_a_hundredth_of_a_percent(tmp_path):
    book = copy_book(tmp_path, "ifp")
    stray = book / "my-environment/share/example.ipynb"  # as a virtual environment has
    stray.parent.mkdir(parents=True)
    stray.write_text("not a notebook")
    for command in (JUPYTER_BOOK, NBVAL):
        status, output = run(command, book)
        assert status == 0, output

    edit(book / "ifp_lib/savings/operators.py", "return find_root(", "return 0.9999 * find_root(")
    status, output = run(JUPYTER_BOOK, book)
    assert status != 0 and "AssertionError" in output and "lectures/ifp.md" in output
    status, output = run(NBVAL, book)
    assert status != 0 and "Cell outputs differ" in output


@pytest.fixture
def small_book(tmp_path):
    """A book whose only chapter is one cell."""
    book = copy_book(tmp_path, "ifp")
    header = (book / "lectures/ifp.md").read_text().split("\n# ")[0]
    (book / "lectures/ifp.md").write_text(f"{header}\n# Short\n\n```{{code-cell}}\n1 + 1\n```\n")
    return book


def test_buttons_with_and_without_an_address(small_book):
    def buttons():
        return [a["href"] for a in page(small_book, "ifp").select(".article-header-buttons a")]

    assert run(JUPYTER_BOOK, small_book)[0] == 0
    landing = page(small_book, "intro").article.text
    assert buttons() == ["../notebooks/ifp.ipynb"]
    assert "make lab" in landing and "Binder" not in landing

    assert run(JUPYTER_BOOK, small_book, GITHUB_REPOSITORY="owner/name")[0] == 0
    assert buttons() == [
        "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/notebooks/ifp.ipynb",
        "https://colab.research.google.com/github/owner/name/blob/main/notebooks/ifp.ipynb",
        "../notebooks/ifp.ipynb",
    ]
    assert "Binder" in page(small_book, "intro").article.text


def test_warning_in_a_cell_is_reported(small_book):
    edit(small_book / "lectures/ifp.md", "1 + 1", "import warnings; warnings.warn('careful')")
    assert "stderr was found" in run(JUPYTER_BOOK, small_book)[1]  # `make book` fails on any report


def test_each_reference_number_can_fail():
    numbers = load("reference_numbers.json")
    assert len(numbers) == 30
    for key, row in numbers.items():
        for wrong in (row["value"] + 2 * row["tolerance"], float("nan")):
            with pytest.raises(AssertionError, match=key):
                reference(key, wrong)


def test_quoted_numbers_must_round_correctly():
    quoted("0.0899", 0.08994)
    with pytest.raises(AssertionError, match="The text says 0.0899"):
        quoted("0.0899", 0.08996)


def test_table_shows_all_thirty_numbers(site):
    rows = page(site.parent.parent, "checked_numbers").select("article tbody tr")
    for row, number in zip(rows, load("reference_numbers.json").values(), strict=True):
        computed = float(row.select("td")[2].text)
        assert computed == pytest.approx(number["value"], abs=number["tolerance"] + 1e-10)
