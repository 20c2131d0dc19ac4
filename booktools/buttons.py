"""Launch and download buttons that lead to a lecture's file in notebooks/."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from . import ROOT
from .address import Address, find_address


def _configure(app: Sphinx, config: Config) -> None:
    address = find_address(ROOT)
    config.book_address = tuple(address or ())
    online = clone = ""
    if address:
        online = (
            "The rocket at the top of a lecture opens its notebook on Binder or Colab, "
            "with nothing to install."
        )
        clone = f", which is [on GitHub]({address.url})"
    config.myst_substitutions = {"run_online": online, "clone_from": clone}


def _add_buttons(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    notebook = f"notebooks/{Path(page).name}.ipynb"
    if not (ROOT / notebook).exists():
        return
    if app.config.book_address:
        address = Address(*app.config.book_address)
        services = [
            ("Binder", address.binder(notebook), "logo_binder.svg"),
            ("Colab", address.colab(notebook), "logo_colab.png"),
        ]
        links = [
            dict(type="link", text=name, tooltip=f"Launch on {name}", url=url)
            | dict(icon=f"_static/images/{logo}")
            for name, url, logo in services
        ]
        context["header_buttons"].append(
            dict(type="group", tooltip="Run this lecture", icon="fas fa-rocket")
            | dict(buttons=links, label="launch-buttons")
        )
    context["header_buttons"].append(
        dict(type="link", url=context["pathto"](notebook, 1), icon="fas fa-download")
        | dict(tooltip="Download the notebook", label="download-notebook-button")
    )


def _copy_notebooks(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        target = Path(app.outdir) / "notebooks"
        target.mkdir(exist_ok=True)
        for notebook in ROOT.glob("notebooks/*.ipynb"):
            shutil.copyfile(notebook, target / notebook.name)


def setup(app: Sphinx) -> None:
    app.add_config_value("book_address", (), rebuild="env")
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _add_buttons, priority=600)  # after the theme's own
    app.connect("build-finished", _copy_notebooks)
