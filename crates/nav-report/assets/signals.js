// The satellite-by-time map: learnt noise as the shade of a row and down-weighting as bars on it,
// or C/N0, or residuals.

const NOISE_SCALE_M = [0.5, 30];
const NOISE_COLOURS = ramp(["#e3f1fb", "#a9d1f0", "#5c9bdc", "#2f58ad", "#1a1f5c"]);
const CN0_SCALE_DBHZ = [50, 20];
const RESIDUAL_SCALE_M = 30;
const RESIDUAL_COLOURS = ramp(["#1a3f9c", "#7fb2e8", "#f4f4f0", "#f2a65a", "#b3161f"], 25);
const UNUSED_CELL = "#eeeeec";
/** A pixel shows a mean weight, but a single weight below this is marked as well. */
const NOTABLE_WEIGHT = 0.25;

function describeCell(name, cell) {
  const strength = known(cell?.cn0) ? [`${cell.cn0.toFixed(0)} dB-Hz`] : [];
  if (!known(cell?.meanWeight)) return `${name}: ${[cell?.reason ? `not used (${cell.reason})` : "not tracked", ...strength].join(", ")}`;
  const parts = [`weight ${cell.meanWeight.toFixed(2)}`];
  if (known(cell.sigma)) parts.unshift(`noise about ${twoDigits(cell.sigma)} m`);
  if (cell.lowestWeight < cell.meanWeight) parts.push(`lowest ${cell.lowestWeight.toFixed(2)}`);
  if (known(cell.residual)) parts.push(`residual about ${twoDigits(cell.residual)} m`);
  parts.push(...strength);
  if (isOnSky(cell)) parts.push(`elevation ${(90 * (1 - Math.hypot(cell.east, cell.north))).toFixed(0)}°`);
  return `${name}: ${parts.join(", ")}`;
}

/** The columns in view, grouped so that each group is at least one pixel wide. */
function pixelGroups(width) {
  const edge = (column) => Math.round(clamp(timeToX(signals.edges[column], width), 0, width));
  const [groups, last] = [[], columnAt(state.to)];
  for (let first = columnAt(state.from), end = first + 1; end <= last + 1; end++) {
    if (edge(end) === edge(first) && end <= last) continue;
    groups.push({ first, end, x: edge(first), width: Math.max(edge(end) - edge(first), 1) });
    first = end;
  }
  return groups;
}

function drawNoise(pen, cells, x, y, width, height) {
  const judged = cells.filter((cell) => known(cell.meanWeight));
  if (!judged.length) {
    if (cells.some((cell) => cell.reason)) box(pen, UNUSED_CELL, x, y, width, height);
    return;
  }
  const [low, high] = NOISE_SCALE_M;
  const sigma = Math.max(...judged.map((cell) => cell.sigma || low));
  box(pen, pick(NOISE_COLOURS, Math.log(sigma / low) / Math.log(high / low)), x, y, width, height);
  const lost = 1 - judged.reduce((sum, cell) => sum + cell.meanWeight, 0) / judged.length;
  const hidesSpike = 1 - lost >= NOTABLE_WEIGHT && judged.some((cell) => cell.lowestWeight < NOTABLE_WEIGHT);
  if (hidesSpike) box(pen, `${COLOUR.distrust}66`, x, y, width, height);
  if (lost > 0) box(pen, COLOUR.distrust, x, y + height * (1 - lost), width, height * lost);
}

function drawStrength(pen, cells, ...rectangle) {
  const [[weakest], [good, bad]] = [extent(cells.map(({ cn0 }) => cn0)), CN0_SCALE_DBHZ];
  if (known(weakest)) box(pen, pick(GOOD_TO_BAD, (good - weakest) / (good - bad)), ...rectangle);
}

function drawResidual(pen, cells, ...rectangle) {
  const [low, high] = extent(cells.map(({ residual }) => residual));
  const signed = Math.asinh(high > -low ? high : low) / Math.asinh(RESIDUAL_SCALE_M);
  if (known(low)) box(pen, pick(RESIDUAL_COLOURS, (signed + 1) / 2), ...rectangle);
}

const SIGNAL_VIEWS = [
  {
    label: "Noise and weight",
    title: "Learnt noise and down-weighting, by satellite",
    draw: drawNoise,
    legend: () => [
      legendRamp(NOISE_COLOURS, `Noise ${NOISE_SCALE_M[0]} m`, `${NOISE_SCALE_M[1]} m`),
      legendKey(COLOUR.distrust, "Weight taken away"),
      legendKey(UNUSED_CELL, "Tracked, not used"),
    ],
  },
  {
    label: "C/N0",
    title: "C/N0 over time, by satellite",
    draw: drawStrength,
    legend: () => [legendRamp(GOOD_TO_BAD, `${CN0_SCALE_DBHZ[0]}`, `${CN0_SCALE_DBHZ[1]} dB-Hz`)],
  },
  {
    label: "Residuals",
    title: "Residuals over time, by satellite",
    draw: drawResidual,
    legend: () => [legendRamp(RESIDUAL_COLOURS, `−${RESIDUAL_SCALE_M} m`, `+${RESIDUAL_SCALE_M} m`)],
  },
];

function addSignalMap() {
  const { rows } = signals;
  if (!rows.length) return;
  const rowPx = clamp(Math.floor(640 / rows.length), 10, 18);
  const top = (index) => AXIS.top + index * rowPx;
  const readout = element("p", { className: "note readout" });
  const select = element("select", { ariaLabel: "What the satellites' rows show" }, ...SIGNAL_VIEWS.map(({ label }) => new Option(label)));
  const view = () => SIGNAL_VIEWS[select.selectedIndex];
  const strip = addStrip({
    title: view().title,
    inputs: () => select.selectedIndex,
    heightPx: rows.length * rowPx,
    solid: true,
    satelliteAt: (y) => rows[Math.floor((y - AXIS.top) / rowPx)]?.name,
    axis(pen) {
      pen.font = "10px system-ui, sans-serif";
      rows.forEach(({ name }, index) => {
        write(pen, name, AXIS.left - 6, top(index + 0.5), "right");
        if (index > 0 && name[0] !== rows[index - 1].name[0]) box(pen, COLOUR.unused, 8, top(index) - 1, AXIS.left - 8, 1);
      });
    },
    data(pen, width) {
      for (const group of pixelGroups(width)) {
        rows.forEach(({ cells }, index) => view().draw(pen, cells.slice(group.first, group.end), group.x, top(index), group.width, rowPx - 1));
      }
    },
    overlay(pen, width) {
      const index = rows.findIndex(({ name }) => name === state.satellite);
      if (index >= 0) {
        Object.assign(pen, { strokeStyle: COLOUR.ink, lineWidth: 1 });
        pen.strokeRect(8.5, top(index) - 0.5, width - AXIS.right - 9, rowPx);
      }
      readout.textContent = index >= 0 && known(state.cursor)
        ? describeCell(state.satellite, rows[index].cells[columnAt(state.cursor)])
        : "";
      return view().legend();
    },
  });
  select.onchange = () => {
    strip.querySelector("h3").textContent = strip.querySelector("canvas").ariaLabel = view().title;
    update();
  };
  strip.querySelector(".head").append(select);
  strip.querySelector(".head").after(readout);
}
