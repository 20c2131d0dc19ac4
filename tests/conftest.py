import os

import pytest

from booktools import ONE_THREAD, ROOT

os.environ.update(ONE_THREAD)


@pytest.fixture(scope="session")
def site():
    """The built book."""
    folder = ROOT / "_build" / "html"
    if not (folder / "index.html").exists():
        pytest.fail("These tests read the built site. Run `make book` first, or `make test`.")
    return folder
