// Quantities over time, one strip each.

/** Fills from zero up to `values`. Gaps are left open. */
function fillArea(pen, source, values, colour, width, toY) {
  const [first, last] = rowsInView(source);
  const x = (row) => timeToX(source.time[row], width);
  pen.beginPath();
  for (let start = first, row = first; row <= last; row++) {
    if (!known(values[row])) start = row + 1;
    else if (row === last || source.gapBefore[row + 1] || !known(values[row + 1])) {
      // Half a step at each end, so that a lone fix has a width.
      const half = source.intervalS / secondsPerPixel(width) / 2;
      pen.moveTo(x(start) - half, toY(0));
      pen.lineTo(x(start) - half, toY(values[start]));
      for (let inside = start; inside <= row; inside++) pen.lineTo(x(inside), toY(values[inside]));
      pen.lineTo(x(row) + half, toY(values[row]));
      pen.lineTo(x(row) + half, toY(0));
      start = row + 1;
    }
  }
  pen.fillStyle = colour;
  pen.fill();
}

/** Values whose peak is this many times their median would lie flat on a linear axis. */
const LOGARITHMIC_FROM = 12;

function linearAxis({ low, high, step }) {
  return { ticks: multiples(step, low, high), shareOf: (value) => (value - low) / (high - low) };
}

function logarithmicAxis(least, most, heightPx) {
  const [low, high] = [Math.floor(Math.log10(least)), Math.log10(1.15 * most)];
  return {
    isLogarithmic: true,
    ticks: multiples(Math.ceil(((high - low) * 14) / heightPx), low, high).map((power) => 10 ** power),
    shareOf: (value) => Math.max((Math.log10(value) - low) / (high - low), 0),
  };
}

/** An axis that holds everything in view: its ticks, and how far up it a value lies. */
function fitAxis(series, { fromZero, leastSpan, heightPx, mayBeLogarithmic }) {
  const values = series.flatMap(({ source, values }) => values.slice(rowsInView(source)[0], rowsInView(source)[1] + 1));
  let [low, high] = extent(values);
  const positive = mayBeLogarithmic ? values.filter((value) => value > 0) : [];
  if (high > LOGARITHMIC_FROM * quantile(positive, 0.5)) return logarithmicAxis(quantile(positive, 0.05), high, heightPx);
  if (!known(low)) [low, high] = [0, 0];
  if (fromZero) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
  high = Math.max(high, low + leastSpan);
  const step = roundStep(((high - low) * 22) / heightPx);
  return linearAxis({ low: Math.floor(low / step) * step, high: high + 0.04 * (high - low), step });
}

/** A series has a name, colour and values; optionally a `source` track, and an area to `fill`. */
function addChart(title, unit, allSeries, options = {}) {
  const { heightPx = 84, range, format = number, fromZero = true, leastSpan = hasRtk ? 0.01 : 0.5, mayBeLogarithmic } = options;
  const series = allSeries.map((one) => ({ source: track, ...one })).filter(({ values }) => values.some(known));
  if (!series.length) return;
  let toY, scale;
  addStrip({
    title: unit ? `${title} (${unit})` : title,
    heightPx,
    solid: range !== undefined,
    axis(pen, width) {
      scale = range ? linearAxis(range) : fitAxis(series, { fromZero, leastSpan, heightPx, mayBeLogarithmic });
      toY = (value) => AXIS.top + heightPx * Math.max(1 - scale.shareOf(value), 0);
      for (const tick of scale.ticks) {
        box(pen, COLOUR.grid, AXIS.left, Math.round(toY(tick)), width - AXIS.left - AXIS.right, 1);
        write(pen, tickLabel(tick), AXIS.left - 6, toY(tick), "right");
      }
    },
    data(pen, width) {
      for (const { source, values, colour, fill } of series.toReversed()) {
        const point = (row) => [timeToX(source.time[row], width), toY(values[row])];
        const [first, last] = rowsInView(source);
        const thickness = first === last ? 6 : last - first > width ? 1 : 1.5;
        if (fill) fillArea(pen, source, fill, colour, width, toY);
        else trace(pen, source, [first, last], point, () => colour, thickness);
      }
    },
    overlay: () => [
      ...(scale.isLogarithmic ? [element("span", {}, "Logarithmic scale")] : []),
      ...series.map(({ source, values, colour, name }) => {
        const value = values[rowAt(source, state.cursor)];
        return legendKey(colour, name, known(state.cursor) ? format(value) : "");
      }),
    ],
  });
}

function addErrorCharts() {
  if (!hasTruth) return;
  const series = [
    { name: track.name, colour: COLOUR.main, values: track.error },
    { name: comparison.name, colour: COLOUR.comparison, values: comparison.error, source: comparison },
    { name: "Reported 95 %", colour: COLOUR.band, values: track.horizontal95, fill: track.horizontal95 },
  ];
  addChart("Horizontal error", "m", series, { heightPx: 120, mayBeLogarithmic: true });
  addChart("East and north error", "m", [
    { name: "East", colour: COLOUR.main, values: track.eastError },
    { name: "North", colour: COLOUR.distrust, values: track.northError },
  ]);
  if (packed.hasTrueHeights) addChart("Vertical error", "m", [{ name: "Above the truth", colour: COLOUR.vertical, values: track.upError }], { heightPx: 64 });
}

function addQualityCharts() {
  if (!hasRtk) return;
  const heightPx = 20;
  addStrip({
    title: "Quality",
    heightPx,
    solid: true,
    axis() {},
    data(pen, width) {
      const [first, last] = rowsInView(track);
      const edge = (row) => timeToX(((track.time[row - 1] ?? wholeSpan.from) + (track.time[row] ?? wholeSpan.to)) / 2, width);
      // The worse go on top, so that a short loss of the fix shows.
      for (let rank = QUALITIES.length - 1; rank >= 0; rank--) {
        for (let row = first; row <= last; row++) {
          if (track.quality[row] === rank) box(pen, QUALITIES[rank].colour, Math.floor(edge(row)), AXIS.top, Math.ceil(edge(row + 1)) - Math.floor(edge(row)), heightPx);
        }
      }
    },
    overlay: qualityKeys,
  });
  addChart("Ambiguity ratio", "", [{ name: "Second best over best", colour: COLOUR.main, values: track.ratio }], { heightPx: 64, mayBeLogarithmic: true });
}

function addStateCharts() {
  const uncertainty = [
    { name: "Horizontal", colour: COLOUR.main, values: track.horizontal95 },
    { name: "Vertical", colour: COLOUR.vertical, values: track.vertical95 },
  ];
  addChart("Uncertainty, 95 %", "m", uncertainty, { mayBeLogarithmic: true });
  addChart("Speed", "m/s", [{ name: "Over the ground", colour: COLOUR.main, values: track.speed }]);

  const moving = track.still.map((still, row) => still + track.cruising[row]);
  const modes = [
    { name: "Still", colour: "#46566b", values: track.still, fill: track.still },
    { name: "Cruising", colour: "#9cc3f2", values: track.cruising, fill: moving },
    { name: "Manoeuvring", colour: "#f6bd4f", values: track.manoeuvring, fill: moving.map((sum) => (known(sum) ? 1 : NaN)) },
  ];
  addChart("Mode probabilities", "", modes, { heightPx: 64, range: { low: 0, high: 1, step: 0.5 } });

  const satellites = [{ name: "In the fix", colour: COLOUR.main, values: track.satellites }];
  addChart("Satellites", "", satellites, { heightPx: 64, format: String, leastSpan: 4 });
  const height = [{ name: "Above the ellipsoid", colour: COLOUR.vertical, values: track.height }];
  addChart("Height", "m", height, { heightPx: 64, fromZero: false, format: (value) => value.toFixed(hasRtk ? 3 : 2) });
}
