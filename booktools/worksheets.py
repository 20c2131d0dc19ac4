"""Taking the solutions out of a lecture, to leave a worksheet."""

import re

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from .plain_markdown import DIRECTIVE

MARKER = re.compile(r"^[`:]+\{solution", re.MULTILINE)


def without_solutions(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Return a lecture's cells, with each solution cut to its opening and an empty code cell."""
    kept, solving = [], None  # the label of the exercise whose solution we are in
    for cell in cells:
        if cell.cell_type != "markdown":
            if not solving:
                kept.append(cell)
            continue
        markers = [
            found
            for found in DIRECTIVE.finditer(cell.source)
            if found[1] in ("solution-start", "solution-end")
        ]
        if len(markers) != len(MARKER.findall(cell.source)):  # it would stay in the worksheet
            raise ValueError(
                "Put each solution between {solution-start} and {solution-end}, fenced by three "
                f"backticks:\n{cell.source}"
            )
        start = 0  # of the text that follows the last solution
        for marker in markers:
            if marker[1] == "solution-end":
                if not solving:
                    raise ValueError(f"This {{solution-end}} has no start:\n{cell.source}")
                solving, start = None, marker.end()
            elif solving:
                raise ValueError(f"The solution to {solving} has no {{solution-end}}.")
            else:
                solving = marker[2]
                kept += [new_markdown_cell(cell.source[start : marker.end()]), new_code_cell()]
        if not solving:
            kept.append(new_markdown_cell(cell.source[start:]))
    if solving:
        raise ValueError(f"The solution to {solving} has no {{solution-end}}.")
    return kept
