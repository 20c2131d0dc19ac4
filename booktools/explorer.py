"""The ``explorer`` directive: solves every case, and hands them to _static/explorer.js."""

import html
import json
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from ifp_lib import ConsumerProblem, solve, steady_state


class Slider(NamedTuple):
    label: str
    values: list[float]  # evenly spaced
    start: float


SLIDERS = {
    "r": Slider("Interest rate r", [k / 200 for k in range(8)], 0.02),
    "b": Slider("Borrowing limit b", [k / 2 for k in range(5)], 0),
    "gamma": Slider("Risk aversion γ", [k / 2 for k in range(1, 7)], 1),
}
CHARTS = {
    "consumption": "Consumption",
    "savings": "Next period's assets",
    "distribution": "Stationary distribution",
}
LEFT, RIGHT, BIN = -2, 5, 0.125  # the asset axis, which must hold every case
SCRIPTS = ("vendor/chart.umd.min.js", "explorer.js")


def solve_case(r: float, b: float, gamma: float) -> dict[str, Any]:
    """Return all that the page shows for one position of the sliders."""
    grid = -b + (RIGHT + b) * np.linspace(0, 1, 500) ** 2
    cp = ConsumerProblem(r=r, b=b, gamma=gamma, asset_grid=grid)
    # The steady state's own grid ends where its households do, short of the axis.
    policy, psi = solve(cp, "egm"), steady_state(cp, rtol=2e-5).distribution
    a, states = -b + (RIGHT + b) * np.linspace(0, 1, 61) ** 2, [[0], [1]]
    edges = np.arange(LEFT, RIGHT + BIN, BIN)
    shares = np.histogram(psi.grid, edges, weights=psi.mass.sum(axis=1))[0]
    if shares.sum() < 0.999:
        raise ValueError(f"The explorer's axis ends at {RIGHT}, too soon for {cp}.")
    return {
        "a": a.round(3).tolist(),
        "consumption": policy.consumption(a, states).round(3).tolist(),
        "savings": policy.savings(a, states).round(3).tolist(),
        "ceiling": round(float(grid[policy.savings(grid, 1) >= grid].max()), 3),
        "percent": (100 * shares).round(2).tolist(),
        "cumulative": (100 * shares.cumsum()).round(1).tolist(),
        "mean": f"{round(psi.mean, 3) + 0:.3f}",
        "constrained": f"{psi.constrained_share:.1%}",
    }


def _slider(name: str, slider: Slider) -> str:
    first, second, *_, last = slider.values
    return (
        f'<div><label for="slider-{name}">{slider.label}</label> <span id="value-{name}"></span>'
        f'<input type="range" id="slider-{name}" name="{name}" min="{first}" max="{last}" '
        f'step="{second - first}" value="{slider.start}" autocomplete="off"></div>'
    )


def _chart(name: str, title: str) -> str:
    title = html.escape(title)
    return (
        f'<div><p>{title}</p><div class="explorer-canvas"><canvas id="chart-{name}" role="img" '
        f'aria-label="{title} against assets"></canvas></div></div>'
    )


class Explorer(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        positions = product(*(slider.values for slider in SLIDERS.values()))
        cases = {" ".join(f"{x:g}" for x in at): solve_case(*at) for at in positions}
        data = json.dumps(dict(left=LEFT, right=RIGHT, bin=BIN, cases=cases), separators=(",", ":"))
        page = f"""
<div id="explorer">
<noscript><p>The sliders need JavaScript. The figure below shows four of the cases.</p></noscript>
<div class="explorer-panel">
<div class="explorer-sliders">{"".join(_slider(*item) for item in SLIDERS.items())}</div>
<p class="explorer-numbers" aria-live="polite">
<span>Mean assets <strong id="mean-assets"></strong></span>
<span>Share constrained <strong id="constrained-share"></strong></span></p>
</div>
<div class="explorer-charts">{"".join(_chart(*item) for item in CHARTS.items())}</div>
<script type="application/json" id="explorer-data">{data}</script>
</div>"""
        in_print = r"\emph{The sliders are in the web edition. Here is what they show.}"
        return [nodes.raw("", page, format="html"), nodes.raw("", in_print, format="latex")]


def _not_on_every_page(app: Sphinx, config: Config) -> None:
    """Undo Jupyter Book's habit of loading each script in _static everywhere."""
    config.html_js_files = [entry for entry in config.html_js_files if entry not in SCRIPTS]


def _add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if 'id="explorer-data"' in context.get("body", ""):
        for script in SCRIPTS:
            app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> None:
    app.add_directive("explorer", Explorer)
    app.connect("config-inited", _not_on_every_page)
    app.connect("html-page-context", _add_scripts)
