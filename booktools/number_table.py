"""The ``checked-numbers`` directive: reference numbers beside those of this build."""

import os
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from .checks import RESULTS_VARIABLE, load

PAGE = "lectures/checked_numbers"


class CheckedNumbers(SphinxDirective):
    """A table of the numbers that the lecture named in the argument checks."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        lines = ["| Setting and quantity | Reference | This build | Gap | Allowed |"]
        lines.append("|---|--:|--:|--:|--:|")
        for key, row in load("reference_numbers.json").items():
            if row["lecture"] != self.arguments[0]:
                continue
            record = Path(os.environ[RESULTS_VARIABLE], key)
            if not record.exists():
                raise ExtensionError(f"No hidden cell of {row['lecture']} checked {key!r}.")
            computed = float(record.read_text())
            lines.append(
                f"| {row['setting']}: {row['quantity']} | {row['value']:.10f} | {computed:.10f} "
                f"| {abs(computed - row['value']):.0e} | {row['tolerance']:.0e} |"
            )
        in_print = addnodes.tabular_col_spec(spec="Lrrrr")  # numbers must not wrap
        return [in_print, *self.parse_text_to_nodes("\n".join(lines))]


def _prepare(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Forget the numbers of lectures about to run, and read the table after them."""
    folder = Path(app.doctreedir).resolve() / "checked_numbers"
    folder.mkdir(parents=True, exist_ok=True)
    os.environ[RESULTS_VARIABLE] = str(folder)
    for key, row in load("reference_numbers.json").items():
        if f"lectures/{row['lecture']}" in pages:
            (folder / key).unlink(missing_ok=True)
    if pages and PAGE in env.found_docs:
        pages[:] = [*(page for page in pages if page != PAGE), PAGE]


def setup(app: Sphinx) -> None:
    app.add_directive("checked-numbers", CheckedNumbers)
    app.connect("env-before-read-docs", _prepare)
