"""What the lectures' kernels see, and when they run again."""

import hashlib
import os
from typing import Any

import jupyter_client
from sphinx.application import Sphinx
from sphinx.config import Config

from . import DATA, ROOT


class EncryptedKernel(jupyter_client.AsyncKernelManager):
    """A kernel whose traffic is encrypted where possible. Otherwise ipykernel warns."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.transport_encryption = "auto"


def prepare_kernels() -> None:
    """Give the kernels that this process starts this checkout's library, and no progress bars."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    os.environ.update(PYTHONPATH=path, TQDM_DISABLE="1")
    # MyST-NB has no setting for the kernel manager, and nbclient looks it up by this name.
    jupyter_client.AsyncKernelManager = EncryptedKernel  # type: ignore[misc]


def fingerprint() -> str:
    """Return a digest of all that a page depends on, apart from its own text."""
    digest = hashlib.sha256()
    for folder in (ROOT / "ifp_lib", ROOT / "booktools", DATA):
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                # The time counts too: undoing a bad edit must redo what the failed build left.
                digest.update(f"{path.name} {path.stat().st_mtime_ns}".encode() + path.read_bytes())
    return digest.hexdigest()


def _configure(app: Sphinx, config: Config) -> None:
    prepare_kernels()
    config.library_fingerprint = fingerprint()


def setup(app: Sphinx) -> None:
    app.add_config_value("library_fingerprint", "", rebuild="env")  # a change rereads every page
    app.connect("config-inited", _configure)
