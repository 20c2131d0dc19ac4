"""Generates notebooks/ from the lectures: ``python -m booktools.notebooks [LECTURE ...]``."""

import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from . import ROOT
from .address import Address, configured_address
from .execution import prepare_kernels
from .plain_markdown import Translator, chapters

FOLDER = ROOT / "notebooks"
HIDDEN = {"remove-cell", "remove-input"}
NOISY = {"timing", "progress"}  # tags of cells whose output differs from run to run
UNSTORED = "nbval-ignore-output"

INSTALL = """\
import importlib.util

if importlib.util.find_spec("ifp_lib") is None:  # as on Colab
    %pip install --quiet "git+{url}@{branch}\""""

EXPLAIN = """\
import importlib.util

if importlib.util.find_spec("ifp_lib") is None:  # as on Colab
    raise ModuleNotFoundError(
        "This notebook needs ifp_lib. Run one of these in a new cell, then start again.\\n"
        "From the book's repository (on Colab, OWNER/NAME is in the address bar):\\n"
        "    %pip install git+https://github.com/OWNER/NAME\\n"
        "From a copy of it on this machine:\\n"
        "    %pip install PATH/TO/THE/COPY"
    )"""

CREDIT = (
    "From the book *Optimal Savings*, which follows QuantEcon's lectures by Thomas J. Sargent and "
    "John Stachurski. Text: CC BY-SA 4.0. Code: MIT."
)


def visible_cells(page: Path) -> list[NotebookNode]:
    cells = jupytext.read(page, fmt="md:myst").cells
    return [cell for cell in cells if not HIDDEN & set(cell.metadata.get("tags", []))]


def lectures() -> dict[str, Path]:
    """Return the pages that get a notebook: those that show code."""
    return {
        page.stem: page
        for page in chapters()
        if any(cell.cell_type == "code" for cell in visible_cells(page))
    }


def convert(page: Path, address: Address | None) -> NotebookNode:
    """Return a lecture's notebook, not yet run."""
    translate, cells = Translator(list(lectures())), []
    for cell in visible_cells(page):
        if cell.cell_type == "markdown":
            cells.append(new_markdown_cell(translate(cell.source)))
            continue
        figure = cell.metadata.get("mystnb", {}).get("figure")
        unstored = figure or NOISY & set(cell.metadata.get("tags", []))
        cells.append(new_code_cell(cell.source, metadata={"tags": [UNSTORED]} if unstored else {}))
        if figure and "name" in figure:
            caption = f"**{translate.names[figure['name']]}** {figure['caption']}"
            cells.append(new_markdown_cell(translate(caption)))
    title, cells[0].source = cells[0].source.split("\n\n", 1)
    setup = INSTALL.format(url=address.url, branch=address.branch) if address else EXPLAIN
    cells[:0] = [new_markdown_cell(f"{title}\n\n{CREDIT}"), new_code_cell(setup)]
    cells = [cell for cell in [*cells, new_markdown_cell(translate.references())] if cell.source]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # the default is random
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def run(notebook: NotebookNode) -> None:
    """Run a notebook, and keep only what it prints the same way every time."""
    metadata = dict(notebook.metadata)
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if UNSTORED in cell.metadata.get("tags", []):
            cell.outputs = []
        if any(output.get("name") != "stdout" for output in cell.get("outputs", [])):
            raise ValueError(f"Only a figure's cell may do more than print:\n{cell.source}")


def main(names: list[str]) -> None:
    prepare_kernels()
    FOLDER.mkdir(exist_ok=True)
    pages = lectures()
    for name in names or pages:
        # Only the setting counts here: what is committed must not depend on who made it.
        notebook = convert(pages[name], configured_address(ROOT))
        run(notebook)
        nbformat.write(notebook, FOLDER / f"{name}.ipynb")
        print(f"wrote notebooks/{name}.ipynb")


if __name__ == "__main__":
    main(sys.argv[1:])
