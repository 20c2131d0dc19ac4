"""Text is read and written as UTF-8. On Windows, Python's default is something else.

ruff's rule for this misses a path whose type it cannot infer, as in ``(ROOT / name).read_text()``.
"""

import ast

import pytest

from booktools import ROOT

ENCODING_POSITION = {"read_text": 0, "write_text": 1}


def uses_default_encoding(call):
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    name = ast.unparse(call.func)
    method = name.rpartition(".")[2]
    if method in ENCODING_POSITION:
        return len(call.args) <= ENCODING_POSITION[method]
    if method == "open" and name != "Image.open":
        return not any(mode in ast.unparse(call) for mode in ("'rb'", "'wb'"))
    return name.startswith("subprocess.") and "text" in keywords


def offending_lines(source):
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    return [call.lineno for call in calls if uses_default_encoding(call)]


@pytest.mark.parametrize(
    "call",
    ["(a / b).read_text()", "a.write_text(b)", "open(a)", "subprocess.run(a, text=True)"],
)
def test_default_encoding_is_noticed(call):
    assert offending_lines(call) == [1]


def test_no_file_relies_on_the_default_encoding():
    offenders = [
        f"{path.relative_to(ROOT)}:{line}"
        for folder in ("ifp_lib", "booktools", "benchmarks", "tests")
        for path in (ROOT / folder).rglob("*.py")
        for line in offending_lines(path.read_text("utf-8"))
    ]
    assert not offenders, f'Name the encoding, "utf-8", at {offenders}'
