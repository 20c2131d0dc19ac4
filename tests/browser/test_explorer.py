"""The sliders show what the library computes."""

import numpy as np
import pytest

from ifp_lib import ConsumerProblem, solve, steady_state

CHARTS = ("consumption", "savings", "distribution")


def chart(page, name, expression):
    return page.evaluate(f"(chart => {expression})(Chart.getChart('chart-{name}'))")


def axes(page):
    extent = "[chart.scales.x.min, chart.scales.x.max, chart.scales.y.min, chart.scales.y.max]"
    return [chart(page, name, f"[{extent}, chart.chartArea]") for name in CHARTS]


def curve(page, name, index):
    return np.transpose(
        chart(page, name, f"chart.data.datasets[{index}].data.map(p => [p.x, p.y])")
    )


def assert_shows(page, **parameters):
    cp = ConsumerProblem(**parameters, grid_max=6, grid_size=4000)
    psi, policy = steady_state(cp, rtol=1e-5).distribution, solve(cp, "egm")
    assert float(page.inner_text("#mean-assets")) == pytest.approx(psi.mean, abs=6e-4)
    constrained = float(page.inner_text("#constrained-share").rstrip("%"))
    assert constrained == pytest.approx(100 * psi.constrained_share, abs=0.1)
    for name in ("consumption", "savings"):
        for state in (0, 1):
            a, y = curve(page, name, state)
            assert y == pytest.approx(getattr(policy, name)(a, state), abs=2e-3)
    a, percent = curve(page, "distribution", 0)
    assert percent.sum() == pytest.approx(100, abs=0.2)
    assert percent @ a / 100 == pytest.approx(psi.mean, abs=(a[1] - a[0]) / 2)


def test_each_slider_by_keyboard(visit):
    page = visit("lectures/explorer")
    at, still = dict(r=0.02, b=0, gamma=1), axes(page)
    assert_shows(page, **at)
    page.focus("#slider-r")
    for name, second, last in [("r", 0.005, 0.035), ("b", 0.5, 2), ("gamma", 1, 3)]:
        for keys, at[name] in [(["Home", "ArrowRight"], second), (["End"], last)]:
            for key in keys:
                page.keyboard.press(key)
            assert page.inner_text(f"#value-{name}") == f"= {at[name]}"
            assert_shows(page, **at)
            assert axes(page) == still
        page.keyboard.press("Tab")


def test_every_position_has_a_case(visit):
    page = visit("lectures/explorer")
    visited = page.evaluate("""() => {
        const means = [];
        const sweep = ([slider, ...rest]) => {
            if (!slider) return means.push(document.getElementById("mean-assets").textContent);
            slider.value = slider.min;
            for (let before; before !== slider.value; before = slider.value, slider.stepUp()) {
                slider.dispatchEvent(new Event("input"));
                sweep(rest);
            }
        };
        sweep([...document.querySelectorAll("#explorer input")]);
        return means;
    }""")
    means = np.array(visited, dtype=float).reshape(8, 5, 6)
    assert (np.diff(means, axis=1) < 0).all() and (np.diff(means, axis=2) > 0).all()


def test_by_touch_in_dark_mode(visit):
    page = visit("lectures/explorer", 390, "dark", has_touch=True)
    slider = page.locator("#slider-b")
    slider.tap(position={"x": slider.bounding_box()["width"] - 3, "y": 12})
    assert_shows(page, r=0.02, b=2, gamma=1)

    def picture():
        return chart(page, "consumption", "chart.toBase64Image()")

    dark = picture()
    page.evaluate("document.documentElement.dataset.theme = 'light'")
    assert picture() != dark


def test_data_is_small_and_on_this_page_alone(site):
    assert (site / "lectures/explorer.html").stat().st_size < 2_000_000
    assert "chart.umd" not in (site / "lectures/ifp.html").read_text()
