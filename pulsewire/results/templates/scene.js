// Draws the model and its pattern in three dimensions, from what scene.py gives, and follows the slider.
"use strict";

const RANGE_DB = 30;
const HEAT = [[0, "#9aa3b0"], [0.3, "#3f7fc4"], [0.65, "#f0b429"], [1, "#d23b2e"]];
const BAR = { orientation: "h", y: 0, yanchor: "top", thickness: 10, len: 0.8, tickfont: { size: 10 } };
const TYPES = { f4: Float32Array, f8: Float64Array, i2: Int16Array, u2: Uint16Array, u4: Uint32Array };

function unpacked({ dtype, bdata }) {
  return new TYPES[dtype](Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0)).buffer);
}

function prefixed(value) {
  const power = Math.max(-5, Math.min(3, Math.floor(Math.log10(value || 1) / 3)));
  return { scale: 1000 ** power, prefix: ["f", "p", "n", "µ", "m", "", "k", "M", "G"][power + 5] };
}

function sizes({ peak, shares }, unit) {
  const { scale, prefix } = prefixed(peak);
  return { values: Array.from(unpacked(shares), (share) => (share / 65535) * (peak / scale)), top: peak / scale, unit: prefix + unit };
}

function colourBar(title, shift = 0) {
  return { ...BAR, y: shift, title: { text: title, side: "bottom", font: { size: 11 } } };
}

function sceneLayout(axes, aspect, distance) {
  const eye = { x: 0.6 * distance, y: -0.62 * distance, z: 0.5 * distance };
  const scene = { ...axes, aspectmode: "manual", aspectratio: aspect, camera: { eye }, uirevision: "kept" };
  return { scene, font: FONT, showlegend: false, uirevision: "kept", margin: { l: 0, r: 0, t: 0, b: 50 } };
}

class ModelView {
  constructor(element, scene) {
    Object.assign(this, { element, scene, pieces: unpacked(scene.pieces), wires: unpacked(scene.wires) });
    const lines = scene.lines.map(unpacked);
    const [low, high] = scene.box;
    const size = Math.max(...low.map((start, axis) => high[axis] - start)) || lines[0].at(-1) - lines[0][0];
    const { scale, prefix } = prefixed(3 * size);
    Object.assign(this, { scale, unit: `${prefix}m`, lines: lines.map((along) => along.map((at) => at / scale)) });
    this.ranges = low.map((start, axis) => [(start - 0.08 * size) / scale, (high[axis] + 0.08 * size) / scale]);
    this.where = ["x", "y", "z"].map((axis) => `${axis} = %{${axis}:.4~g} ${this.unit}`).join("<br>");
  }

  // Straight lines [line, end, xyz], with a break after each.
  segments(ends, scale) {
    const trace = { type: "scatter3d", mode: "lines", x: [], y: [], z: [] };
    for (let at = 0; at < ends.length; at += 6) {
      ["x", "y", "z"].forEach((name, axis) => trace[name].push(ends[at + axis] / scale, ends[at + 3 + axis] / scale, null));
    }
    return trace;
  }

  // Rectangles, each a normal and the nodes of two opposite corners.
  surface(packed) {
    const faces = unpacked(packed);
    const trace = { type: "mesh3d", x: [], y: [], z: [], i: [], j: [], k: [], flatshading: true };
    for (let at = 0; at < faces.length; at += 7) {
      const [normal, first] = [faces[at], trace.x.length];
      for (const [along, across] of [[0, 0], [1, 0], [1, 1], [0, 1]]) {
        ["x", "y", "z"].forEach((name, axis) => {
          const isHigh = axis === (normal + 1) % 3 ? along : across;
          const place = this.lines[axis][faces[at + 1 + 3 * isHigh + axis]];
          trace[name].push(Math.min(Math.max(place, this.ranges[axis][0]), this.ranges[axis][1]));
        });
      }
      trace.i.push(first, first);
      trace.j.push(first + 1, first + 2);
      trace.k.push(first + 2, first + 3);
    }
    return { ...trace, lighting: { ambient: 0.75, diffuse: 0.4, specular: 0, facenormalsepsilon: 0 } };
  }

  // The grid's lines, on the floor and the two far walls.
  grid() {
    const ends = [];
    [0, 1, 2].forEach((wall) => {
      for (const [stepped, spanned] of [[(wall + 1) % 3, (wall + 2) % 3], [(wall + 2) % 3, (wall + 1) % 3]]) {
        for (const place of this.lines[stepped]) {
          if (place < this.ranges[stepped][0] || place > this.ranges[stepped][1]) continue;
          for (const end of this.ranges[spanned]) {
            const point = [];
            [point[wall], point[stepped], point[spanned]] = [this.ranges[wall][wall === 1 ? 1 : 0], place, end];
            ends.push(...point);
          }
        }
      }
    });
    return { ...this.segments(ends, 1), name: "grid", hoverinfo: "skip", line: { color: "#b9c0cb", width: 1 } };
  }

  wireTrace(frame) {
    const trace = { ...this.segments(this.pieces, this.scale), name: "wires", line: { color: "#3f7fc4", width: 6 } };
    const thrice = (pick) => Array.from(trace.x, (_, at) => pick(Math.floor(at / 3), Math.min(at % 3, 1)));
    trace.text = thrice((piece) => `wire ${this.wires[piece]}`);
    trace.hovertemplate = `%{text}<br>${this.where}<extra></extra>`;
    if (!frame?.currents) return trace;
    const { values, top, unit } = sizes(frame.currents, "A");
    trace.customdata = thrice((piece, end) => values[2 * piece + end]);
    trace.hovertemplate = `%{customdata:.3~g} ${unit} on ${trace.hovertemplate}`;
    const colorbar = colourBar(`Peak current (${unit})`, this.scene.bodies.sheets ? 0.16 : 0);
    trace.line = { width: 7, color: trace.customdata, cmin: 0, cmax: top || 1, colorscale: HEAT, showscale: true, colorbar };
    return trace;
  }

  metalTrace(frame) {
    const { metal, sheets } = this.scene.bodies;
    if (!sheets) return { ...this.surface(metal), name: "metal", color: "#cc7a33", hovertemplate: `metal<br>${this.where}<extra></extra>` };
    const distance = (level) => Math.abs(level.frequency - (frame?.frequency ?? 0));
    const nearest = sheets.levels.reduce((best, level) => (distance(level) < distance(best) ? level : best));
    const { values, top, unit } = sizes(nearest, "A/m");
    // The few faces at a feed or a sharp rim would take the whole scale.
    const cmax = [...values].sort((a, b) => a - b)[Math.floor(0.98 * values.length)] || top || 1;
    return {
      ...this.surface(sheets.faces), name: "metal", colorscale: HEAT, cmin: 0, cmax,
      intensity: values.flatMap((value) => [value, value, value, value]),
      colorbar: colourBar(`Surface current at ${nearest.label} (${unit})`),
      hovertemplate: `%{intensity:.3~g} ${unit}<br>${this.where}<extra></extra>`,
    };
  }

  show(frame, hasGrid) {
    const { bodies, ports, hasGround } = this.scene;
    const [x, y] = this.ranges;
    const traces = [
      hasGrid && this.grid(),
      hasGround && {
        type: "mesh3d", name: "ground", x: [x[0], x[1], x[1], x[0]], y: [y[0], y[0], y[1], y[1]], z: [0, 0, 0, 0],
        i: [0, 0], j: [1, 2], k: [2, 3], color: "#8c6b4b", opacity: 0.3, hoverinfo: "skip",
      },
      bodies.metal?.bdata && this.metalTrace(frame),
      bodies.edges?.bdata && { ...this.segments(unpacked(bodies.edges), this.scale), hoverinfo: "skip", line: { color: "#cc7a33", width: 4 } },
      bodies.dielectric?.bdata && { ...this.surface(bodies.dielectric), name: "dielectric", color: "#2c9a4b", opacity: 0.45, hoverinfo: "skip" },
      this.pieces.length && this.wireTrace(frame),
      ports.length && {
        type: "scatter3d", mode: "markers", name: "ports", marker: { color: "#1c2330", size: 4 },
        ...Object.fromEntries(["x", "y", "z"].map((name, axis) => [name, ports.map((port) => port[axis] / this.scale)])),
        hovertemplate: `port<br>${this.where}<extra></extra>`,
      },
    ];
    const spans = this.ranges.map(([low, high]) => high - low);
    const [axes, aspect] = [{}, {}];
    ["x", "y", "z"].forEach((name, axis) => {
      aspect[name] = (1.7 * spans[axis]) / Math.hypot(...spans);
      const text = name === "z" && aspect.z < 0.3 ? "" : `${name} (${this.unit})`; // a flat model leaves it no room
      axes[`${name}axis`] = {
        range: this.ranges[axis], title: { text }, showgrid: !hasGrid, zeroline: false,
        showspikes: false, nticks: Math.max(2, Math.round(6 * aspect[name])), tickfont: { size: 10 },
      };
    });
    // plotly fits the view to its height alone.
    const distance = (2.15 + 0.25 * aspect.z) * Math.max(1, (1.08 * this.element.clientHeight) / this.element.clientWidth);
    return Plotly.react(this.element, traces.filter(Boolean), sceneLayout(axes, aspect, distance), CONFIG);
  }
}

// The radius is the gain over `top` - RANGE_DB, on one scale for all frequencies.
function showPattern(element, frame, top) {
  const gain = unpacked(frame.gain);
  const step = 360 / frame.columns;
  const surface = { x: [], y: [], z: [], surfacecolor: [], text: [] };
  for (let row = 0; row * frame.columns < gain.length; row++) {
    Object.values(surface).forEach((rows) => rows.push([]));
    for (let column = 0; column <= frame.columns; column++) {
      const level = gain[row * frame.columns + (column % frame.columns)] / 100;
      const radius = Math.max(1 + (level - top) / RANGE_DB, 0.002);
      const [theta, phi] = [row, column].map((count) => (count * step * Math.PI) / 180);
      surface.x[row].push(radius * Math.sin(theta) * Math.cos(phi));
      surface.y[row].push(radius * Math.sin(theta) * Math.sin(phi));
      surface.z[row].push(radius * Math.cos(theta));
      surface.surfacecolor[row].push(Math.max(level, top - RANGE_DB));
      surface.text[row].push(`${level.toFixed(2)} dBi<br>θ = ${row * step}°, φ = ${(column * step) % 360}°`);
    }
  }
  const plain = { highlight: false };
  const traces = [
    {
      type: "surface", ...surface, hoverinfo: "text", colorscale: "Viridis", cmin: top - RANGE_DB, cmax: top,
      colorbar: colourBar("Gain (dBi)"), contours: { x: plain, y: plain, z: plain }, lighting: { ambient: 0.85, diffuse: 0.4 },
    },
    {
      type: "scatter3d", mode: "lines+text", hoverinfo: "skip", line: { color: "#49525f", width: 2 },
      x: [0, 1.15, null, 0, 0, null, 0, 0], y: [0, 0, null, 0, 1.15, null, 0, 0], z: [0, 0, null, 0, 0, null, 0, 1.15],
      text: ["", "x", "", "", "y", "", "", "z"],
    },
  ];
  const axis = { range: [-1.2, 1.2], visible: false, showspikes: false };
  return Plotly.react(element, traces, sceneLayout({ xaxis: axis, yaxis: axis, zaxis: axis }, { x: 1, y: 1, z: 1 }, 1.45), CONFIG);
}

function showCut(figure, cut, top) {
  const [angles, gain] = [cut.angles, cut.gain_dbi].map((values) => Array.from(unpacked(values)));
  const [edge, isUpright] = [5 * Math.ceil(top / 5), cut.name !== "Azimuth"];
  const floor = edge - RANGE_DB - 10;
  const trace = {
    type: "scatterpolar", mode: "lines", theta: angles, r: gain.map((level) => Math.max(level, floor)),
    line: { color: "#1f77b4" }, hoverinfo: "text",
    text: gain.map((level, at) => `${level.toFixed(2)} dBi at ${cut.angle_name} = ${+angles[at].toFixed(2)}°`),
  };
  const isHalf = angles[0] > -180;
  // plotly leaves out negative ticks on a whole circle, and needs them on a half.
  const marks = Array.from({ length: 12 }, (_, count) => 30 * count - (isHalf ? 150 : 0));
  const labels = marks.map((angle) => `${isUpright && angle > 180 ? angle - 360 : angle}°`);
  const upright = isUpright ? { rotation: 90, direction: "clockwise" } : {};
  const polar = {
    sector: isHalf ? [0, 180] : [0, 360],
    radialaxis: { range: [floor, edge], tickfont: { size: 10 }, gridcolor: "#d5dae2", nticks: 5 },
    angularaxis: { tickvals: marks, ticktext: labels, gridcolor: "#d5dae2", ...upright },
  };
  figure.querySelector("figcaption").textContent = `${cut.name} ${cut.where}, in dBi`;
  const layout = { polar, font: FONT, showlegend: false, dragmode: false, margin: { l: 40, r: 40, t: 24, b: 24 } };
  return Plotly.react(figure.querySelector("div"), [trace], layout, CONFIG);
}

function hasWebGl() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

function explore(scene) {
  const byId = (name) => document.getElementById(name);
  const [slider, gridBox, inThree] = [byId("frequency"), byId("grid"), hasWebGl()];
  const model = new ModelView(byId("model"), scene);
  const top = Math.max(...scene.frames.filter((frame) => frame.peak).map((frame) => frame.peak[0]));
  const show = () => {
    const frame = scene.frames[slider ? slider.value : 0];
    const [gain, theta, phi] = frame?.peak ?? [];
    const beam = frame?.peak ? `: ${gain.toFixed(2)} dBi toward θ = ${theta}°, φ = ${phi}°` : "";
    byId("shown").textContent = (frame?.label ?? "") + beam;
    if (inThree) model.show(frame, gridBox.checked);
    for (const figure of document.querySelectorAll("figure.beam")) figure.style.visibility = frame.peak ? "" : "hidden";
    if (!frame?.peak) return;
    if (inThree) showPattern(byId("pattern"), frame, top);
    frame.cuts.forEach((cut, number) => showCut(byId(`cut-${number}`), cut, top));
  };
  for (const view of inThree ? [] : document.querySelectorAll(".space")) {
    view.textContent = "This view needs WebGL, which the browser has turned off.";
  }
  slider?.addEventListener("input", show);
  gridBox.addEventListener("change", show);
  show();
}

if (document.getElementById("scene")) explore(JSON.parse(document.getElementById("scene").textContent));
