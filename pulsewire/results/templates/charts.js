// Draws the page's live charts. Each holds its figure as JSON.
"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["sendChartToCloud", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"],
};
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c2330" };
// On a touch screen, a drag across a chart should scroll the page.
const DRAGS = !matchMedia("(pointer: coarse)").matches;

for (const element of document.querySelectorAll(".live")) {
  const { data, layout } = JSON.parse(element.querySelector("script").textContent);
  for (const axis of [layout.xaxis, layout.yaxis]) {
    Object.assign(axis, { automargin: true, gridcolor: "#e6e9ee", zerolinecolor: "#b4bac4", exponentformat: "power" });
    axis.title.standoff = 6;
    axis.ticklabeloverflow = "allow"; // with all its labels hidden, plotly finds no place for the title
  }
  element.replaceChildren();
  // A long legend gets room of its own, or it would leave none for the curves.
  const names = data.filter((trace) => trace.showlegend).map((trace) => trace.name.length);
  const columns = Math.max(1, Math.floor(element.clientWidth / (50 + 6 * Math.max(0, ...names))));
  element.style.height = `${300 + 20 * Math.ceil(names.length / columns)}px`;
  Plotly.newPlot(element, data, {
    ...layout,
    font: FONT,
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
    hoverlabel: { namelength: -1 },
    dragmode: DRAGS ? "zoom" : false,
  }, CONFIG);
}
