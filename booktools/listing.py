"""The ``source`` directive: a library function's code, read when the book is built."""

import ast
import inspect
import pkgutil

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from . import folding


def source_of(dotted_name: str) -> str:
    """Return a function's source, with its docstring cut to the first line."""
    function = pkgutil.resolve_name(dotted_name)
    text = inspect.getsource(function)
    definition = ast.parse(text).body[0]
    assert isinstance(definition, ast.FunctionDef)
    docstring, lines = definition.body[0], text.splitlines()
    summary = function.__doc__.splitlines()[0]
    lines[docstring.lineno - 1 : docstring.end_lineno] = [f'    """{summary}"""']
    return "\n".join(lines)


class Source(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        code = source_of(self.arguments[0])
        return [nodes.literal_block(code, code, language="python", classes=["library-source"])]


def setup(app: Sphinx) -> None:
    app.add_directive("source", Source)
    folding.setup(app)
