// Colours, drawing helpers, and the state that all plots share.

const COLOUR = {
  ink: "#1b2430",
  muted: "#5d6978",
  grid: "#e6eaef",
  main: "#1565d8",
  band: "#1565d82b",
  comparison: "#f0922b",
  truth: "#b4bdc9",
  vertical: "#12a08a",
  coasting: "#b23fc6",
  coastingBand: "#b23fc62b",
  gap: "#dde1e7",
  unused: "#c3cad3",
  distrust: "#e8431f",
};

/** By a fix's `quality`, from worst to best. */
const QUALITIES = [
  { name: "Coasting", colour: COLOUR.coasting },
  { name: "Single", colour: hasRtk ? "#c01f28" : COLOUR.main },
  { name: "DGPS", colour: COLOUR.main },
  { name: "Float", colour: "#e3b008" },
  { name: "Fixed", colour: "#159a4c" },
  { name: "PPP", colour: "#0e8f9c" },
];
const SYSTEM_COLOURS = { G: "#6ea3ec", R: "#ec8f7c", E: "#5fc4b0", C: "#f2c65a", J: "#c690d6" };

/** `steps` colours that blend evenly through the hexadecimal `stops`. */
function ramp(stops, steps = 24) {
  const channel = (stop, index) => parseInt(stops[stop].slice(1 + 2 * index, 3 + 2 * index), 16);
  return Array.from({ length: steps }, (_, step) => {
    const along = (step / (steps - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    const mix = (index) => channel(stop, index) + (along - stop) * (channel(stop + 1, index) - channel(stop, index));
    return `rgb(${[0, 1, 2].map((index) => Math.round(mix(index)))})`;
  });
}

const GOOD_TO_BAD = ramp(["#1565d8", "#35b3c4", "#f2c230", "#f07c22", "#c01f28"]);
const pick = (colours, share) => colours[Math.round(clamp(share, 0, 1) * (colours.length - 1))];

/** The time span in view, and the time and satellite under the pointer. */
const state = { from: 0, to: 1, cursor: NaN, satellite: undefined };
const painters = [];
let repaintPending = false;

/** Changes the shared state, and repaints before the next frame. */
function update(changes) {
  Object.assign(state, changes);
  if (repaintPending) return;
  repaintPending = true;
  requestAnimationFrame(() => {
    repaintPending = false;
    painters.forEach((paint) => paint());
  });
}

function blank(canvas, width, height) {
  [canvas.width, canvas.height] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round", lineCap: "round" });
}

/**
 * Keeps `canvas` painted, in CSS pixels. The costly `base` layer is redrawn only when the size or
 * what `inputs` returns has changed; `overlay` goes over it at every update.
 */
function plot(canvas, { inputs, base, overlay }) {
  const cache = document.createElement("canvas");
  let cachedInputs;
  painters.push(() => {
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width || !height) return;
    const current = String([width, height, devicePixelRatio, inputs?.()]);
    if (current !== cachedInputs) base(blank(cache, width, height), width, height);
    cachedInputs = current;
    const pen = blank(canvas, width, height);
    pen.drawImage(cache, 0, 0, cache.width / devicePixelRatio, cache.height / devicePixelRatio);
    overlay?.(pen, width, height);
  });
  new ResizeObserver(() => update()).observe(canvas);
}

function line(pen, colour, width, ...points) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  pen.stroke();
}

function disc(pen, [x, y], radius, fill, outline, outlineWidth = 1.5) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: outline ?? "transparent", lineWidth: outlineWidth });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

function box(pen, colour, ...rectangle) {
  pen.fillStyle = colour;
  pen.fillRect(...rectangle);
}

function write(pen, text, x, y, align, colour = COLOUR.muted) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}

/** Joins rows `first` to `last` of `source`, breaking at gaps and unknown points. */
function trace(pen, source, [first, last], pointOf, colourOf, width) {
  let [previous, colour, segments] = [undefined, undefined, 0];
  pen.lineWidth = width;
  pen.beginPath();
  for (let row = first; row <= last; row++) {
    const point = pointOf(row);
    if (!known(point[0] + point[1])) {
      previous = undefined;
      continue;
    }
    // Browsers stroke many short paths far faster than one long tangle.
    if (colourOf(row) !== colour || ++segments % 64 === 0) {
      pen.stroke();
      pen.beginPath();
      pen.strokeStyle = colour = colourOf(row);
      if (previous) pen.moveTo(...previous);
    }
    // A lone point shows as the round cap of a very short line.
    if (!previous || source.gapBefore[row]) pen.moveTo(point[0] - 0.1, point[1]);
    pen.lineTo(...point);
    previous = point;
  }
  pen.stroke();
}
