"""The checks have teeth: a copy of the book is built, damaged, and built again."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import zmq
from bs4 import BeautifulSoup

from booktools import ROOT
from booktools.checks import load, quoted, reference
from booktools.execution import EncryptedKernel
from booktools.parallel import kernel_count

JUPYTER_BOOK = [Path(sys.executable).with_name("jupyter-book"), "build", "."]
STRICT = [*JUPYTER_BOOK, "--warningiserror", "--keep-going", "--nitpick"]  # as `make book`
NBVAL = [sys.executable, "-m", "pytest", "--nbval", "notebooks/ifp.ipynb"]


def run(command, folder, **variables):
    isolated = dict(PYTHONPATH=str(folder), GITHUB_REPOSITORY="", PYTHONIOENCODING="utf-8")
    environment = os.environ | isolated | variables
    result = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    return result.returncode, result.stdout + result.stderr


def page(book, name):
    return BeautifulSoup(
        (book / f"_build/html/lectures/{name}.html").read_text("utf-8"), "html.parser"
    )


def copy_book(folder, chapter):
    """Copy the project, cut down to the landing page and one chapter."""
    for name in ("ifp_lib", "booktools", "lectures", "notebooks", "_static", "tests/data"):
        shutil.copytree(ROOT / name, folder / name)
    config = (ROOT / "_config.yml").read_text("utf-8").splitlines()
    config = ['  url: ""' if line.startswith("  url:") else line for line in config]
    config = ['  branch: ""' if line.startswith("  branch:") else line for line in config]
    (folder / "_config.yml").write_text("\n".join(config), "utf-8")
    toc = f"format: jb-book\nroot: lectures/intro\nchapters: [file: lectures/{chapter}]"
    (folder / "_toc.yml").write_text(toc, "utf-8")
    return folder


def edit(path, old, new):
    assert path.read_text("utf-8").count(old) == 1
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_coleman_operator_off_by_a_hundredth_of_a_percent(tmp_path):
    book = copy_book(tmp_path, "ifp")
    stray = book / "my-environment/share/example.ipynb"  # as a virtual environment has
    stray.parent.mkdir(parents=True)
    stray.write_text("not a notebook", "utf-8")
    for command in (JUPYTER_BOOK, NBVAL):
        status, output = run(command, book)
        assert status == 0, output

    edit(book / "ifp_lib/savings/operators.py", "return find_root(", "return 0.9999 * find_root(")
    status, output = run(JUPYTER_BOOK, book)
    assert status != 0 and "AssertionError" in output and "lectures/ifp.md" in output
    status, output = run(NBVAL, book)
    assert status != 0 and "Cell outputs differ" in output


def write_lecture(book, name, code, text=""):
    header = (ROOT / "lectures/ifp.md").read_text("utf-8").split("\n# ")[0]
    lecture = f"{header}\n# Short\n\n{text}\n\n```{{code-cell}}\n{code}\n```\n"
    (book / f"lectures/{name}.md").write_text(lecture, "utf-8")


@pytest.fixture
def small_book(tmp_path):
    """A book whose only chapter is one cell."""
    book = copy_book(tmp_path, "ifp")
    write_lecture(book, "ifp", "1 + 1")
    return book


@pytest.fixture
def strict_book(small_book):
    """The same, with no links to the missing chapters, so that it builds without a warning."""
    (small_book / "lectures/intro.md").write_text("# Start\n", "utf-8")
    return small_book


def add_chapter(book, name):
    edit(book / "_toc.yml", "]", f", file: lectures/{name}]")


def test_buttons_with_and_without_an_address(small_book):
    def buttons():
        return [a["href"] for a in page(small_book, "ifp").select(".article-header-buttons a")]

    assert run(JUPYTER_BOOK, small_book)[0] == 0
    landing = page(small_book, "intro").article.text
    downloads = ["../notebooks/ifp.ipynb", "../notebooks/worksheets/ifp.ipynb"]
    assert buttons() == downloads
    assert "make lab" in landing and "Binder" not in landing

    event = small_book / "event.json"
    event.write_text(json.dumps({"repository": {"default_branch": "trunk"}}), "utf-8")
    actions = dict(GITHUB_REPOSITORY="owner/name", GITHUB_EVENT_PATH=str(event))
    assert run(JUPYTER_BOOK, small_book, **actions)[0] == 0
    assert buttons() == [
        "https://mybinder.org/v2/gh/owner/name/trunk?urlpath=lab/tree/notebooks/ifp.ipynb",
        "https://colab.research.google.com/github/owner/name/blob/trunk/notebooks/ifp.ipynb",
        "https://mybinder.org/v2/gh/owner/name/trunk?urlpath=lab/tree/notebooks/worksheets/ifp.ipynb",
        "https://colab.research.google.com/github/owner/name/blob/trunk/notebooks/worksheets/ifp.ipynb",
        *downloads,
    ]
    assert "Binder" in page(small_book, "intro").article.text


@pytest.mark.parametrize(
    ("code", "text", "message"),
    [
        ("import warnings; warnings.warn('careful')", "", "stderr was found"),
        ("1 + 1", "{doc}`nowhere`", "unknown document"),
        ("1 / 0", "", "ZeroDivisionError"),
    ],
    ids=["stderr", "link", "exception"],
)
def test_failed_build_fails_again_until_mended(strict_book, code, text, message):
    write_lecture(strict_book, "ifp", code, text)
    for _ in range(2):
        status, output = run(STRICT, strict_book)
        assert status != 0 and message in output, output
    write_lecture(strict_book, "ifp", "1 + 1")
    status, output = run(STRICT, strict_book)
    assert status == 0, output


def test_plain_build_hides_nothing_from_a_strict_one(strict_book):
    write_lecture(strict_book, "ifp", "1 + 1", "{py:func}`missing`")  # only --nitpick minds
    assert run(JUPYTER_BOOK, strict_book)[0] == 0
    status, output = run(STRICT, strict_book)
    assert status != 0 and "reference target not found" in output


def test_kernels_find_the_fonts_already_scanned(strict_book):
    code = "import os; assert any('fontlist' in f for f in os.listdir(os.environ['MPLCONFIGDIR']))"
    write_lecture(strict_book, "ifp", code)
    (strict_book / ".fonts").mkdir()
    status, output = run(STRICT, strict_book, MPLCONFIGDIR=str(strict_book / ".fonts"))
    assert status == 0, output


MEET = """\
import pathlib, time
pathlib.Path("{me}.started").touch()
deadline = time.monotonic() + 60
while not pathlib.Path("{other}.started").exists():
    assert time.monotonic() < deadline, "The other lecture never started."
    time.sleep(0.05)"""


@pytest.mark.skipif(kernel_count() < 2, reason="This machine has one core.")
def test_lectures_run_side_by_side(strict_book):
    add_chapter(strict_book, "second")
    write_lecture(strict_book, "ifp", MEET.format(me="ifp", other="second"))
    write_lecture(strict_book, "second", MEET.format(me="second", other="ifp"))
    status, output = run(STRICT, strict_book)
    assert status == 0, output


def test_cache_keeps_each_run_with_its_numbers(strict_book):
    row = dict(lecture="ifp", setting="Test", quantity="x", value=1, tolerance=0.5)
    data = strict_book / "tests/data/reference_numbers.json"
    data.write_text(json.dumps({"x": row}), "utf-8")
    table = "# Numbers\n\n```{checked-numbers} ifp\n```\n"
    (strict_book / "lectures/checked_numbers.md").write_text(table, "utf-8")
    add_chapter(strict_book, "checked_numbers")

    def build(number, text=""):
        """Return whether the lecture ran."""
        code = f"from booktools.checks import reference\nreference('x', {number})"
        write_lecture(strict_book, "ifp", code, text)
        status, output = run(STRICT, strict_book)
        assert status == 0, output
        assert float(page(strict_book, "checked_numbers").select("tbody td")[2].text) == number
        return "Executed" in output

    assert build(1.1)
    assert build(1.2)
    assert not build(1.1, "The first code again, with new text: β.")
    assert "new text: β" in page(strict_book, "ifp").article.text

    edit(data, "0.5", "0.05")
    status, output = run(JUPYTER_BOOK, strict_book)
    assert status != 0 and "Reference number 'x'" in output


@pytest.mark.parametrize("has_curve", [True, False])
def test_kernel_is_encrypted_only_where_it_can_be(monkeypatch, has_curve):
    monkeypatch.setattr(zmq, "has", lambda feature: has_curve)
    assert EncryptedKernel().transport_encryption == ("auto" if has_curve else "disabled")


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
