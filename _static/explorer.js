// Draws the cases that booktools/explorer.py solved. Nothing is computed here.
(() => {
  "use strict";
  const element = (id) => document.getElementById(id);
  const { left, right, bin, cases } = JSON.parse(element("explorer-data").textContent);
  const sliders = [...document.querySelectorAll("#explorer input")];
  const colour = (name) => () =>
    getComputedStyle(element("explorer")).getPropertyValue(name).trim();
  const [low, high, ink, faint] = ["--low", "--high", "--ink", "--faint"].map(colour);

  const line = (label, borderColor, more) => ({
    type: "line", label, borderColor, borderWidth: 2, pointRadius: 0, data: [], ...more,
  });
  const incomes = () => [line("low income", low), line("high income", high, { borderDash: [6, 4] })];
  const axis = (text, min, max, stepSize) => ({
    type: "linear", min, max, offset: false,
    title: { display: true, text, color: ink, padding: 0 },
    ticks: { color: ink, stepSize, maxRotation: 0 },
    grid: { color: faint, offset: false },
  });
  const named = (entry) => entry.text;
  const chart = (name, datasets, y) =>
    new Chart(element(`chart-${name}`), {
      data: { datasets },
      options: {
        animation: false, maintainAspectRatio: false, events: [], locale: "en",
        scales: { x: axis("assets a", left, right, 1), y },
        plugins: { legend: { labels: { boxWidth: 18, boxHeight: 1, padding: 6, filter: named } } },
      },
    });

  // Axes are fixed by the extremes over all cases, so they stay still.
  const most = Math.max(...Object.values(cases).flatMap((shown) => shown.consumption[1]));
  const diagonal = [left, right].map((a) => ({ x: a, y: a }));
  const charts = {
    consumption: chart("consumption", incomes(), axis("consumption", 0, Math.ceil(2 * most) / 2, 0.5)),
    savings: chart(
      "savings",
      [...incomes(), line("45°", ink, { borderWidth: 0.7, data: diagonal }),
       line("", ink, { pointRadius: 2.5, backgroundColor: ink, order: -1 })],
      axis("assets next period", left, right, 1),
    ),
    distribution: chart(
      "distribution",
      [{ type: "bar", label: "in each band", backgroundColor: low, borderColor: low, borderWidth: 2,
         barPercentage: 1, categoryPercentage: 0.9, data: [] },
       line("at or below", ink, { borderWidth: 1 })],
      axis("households (%)", 0, 100, 25),
    ),
  };

  function show() {
    for (const slider of sliders) element(`value-${slider.name}`).textContent = `= ${slider.value}`;
    const shown = cases[sliders.map((slider) => Number(slider.value)).join(" ")];
    element("mean-assets").textContent = shown.mean;
    element("constrained-share").textContent = shown.constrained;
    for (const name of ["consumption", "savings"]) {
      shown[name].forEach((curve, state) => {
        charts[name].data.datasets[state].data = curve.map((y, i) => ({ x: shown.a[i], y }));
      });
    }
    charts.savings.data.datasets[3].data = [{ x: shown.ceiling, y: shown.ceiling }];
    const [bands, cumulative] = charts.distribution.data.datasets;
    bands.data = shown.percent.map((y, i) => ({ x: left + bin * (i + 0.5), y }));
    cumulative.data = [0, ...shown.cumulative].map((y, i) => ({ x: left + bin * i, y }));
    for (const each of Object.values(charts)) {
      each.options.plugins.legend.labels.color = ink();
      each.update();
    }
  }

  for (const slider of sliders) slider.addEventListener("input", show);
  new MutationObserver(show).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  show();
})();
