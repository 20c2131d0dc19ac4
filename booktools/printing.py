"""Adjustments for the PDF."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def _adjust(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format != "latex":
        return
    for image in doctree.findall(nodes.image):
        image["width"] = "72%"
    for link in list(doctree.findall(addnodes.number_reference)):
        if link.astext().startswith("Exercise"):  # LaTeX has no counter for these, and prints ??
            link.replace_self(nodes.Text(link.astext()))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _adjust)
