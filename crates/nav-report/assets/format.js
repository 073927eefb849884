// Numbers, times and legends as text.

const GPS_EPOCH_MS = Date.UTC(1980, 0, 6);
const DAY_S = 86400;
const startS = packed.startMs / 1000;

/** Three significant digits, but no finer than the stored hundredths, or millimetres with RTK. */
function number(value) {
  const size = Math.abs(value);
  return known(value) ? value.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : size >= 1 || !hasRtk ? 2 : 3) : "–";
}

const tickLabel = (value) => (Math.abs(value) >= 1e4 ? `${tickLabel(value / 1e3)}k` : String(+value.toPrecision(7)));
const twoDigits = (value) => String(+value.toPrecision(2));

function distanceLabel(metres) {
  if (metres >= 1000) return `${twoDigits(metres / 1000)} km`;
  return metres >= 1 ? `${twoDigits(metres)} m` : `${twoDigits(metres * 100)} cm`;
}

/** "2021-04-28 22:19:22.000". GPS time has no leap seconds, and nor has a JavaScript date. */
function timestamp(time) {
  return new Date(GPS_EPOCH_MS + packed.startMs + Math.round(time * 1000)).toISOString().slice(0, -1).replace("T", " ");
}

/** The time of day of a fix, with as many decimals as the rate calls for. */
function clock(time) {
  return track.intervalS < 0.9 ? timestamp(time + 0.005).slice(11, 22) : timestamp(time + 0.5).slice(11, 19);
}

/** The smallest of 1, 2, 5, 10, 20… times a power of ten that is at least `least`. */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => decade * factor >= least) ?? 10);
}

/** The multiples of `step` from `low` to `high`. */
function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function legendKey(colour, name, value = "") {
  const swatch = element("i", { style: `background: ${colour}` });
  return element("span", {}, swatch, name, element("b", {}, value));
}

/** A key for each quality that occurs, best first. */
function qualityKeys() {
  return QUALITIES.filter((_, rank) => track.quality.includes(rank)).toReversed().map(({ name, colour }) => legendKey(colour, name));
}

function legendRamp(colours, lowLabel, highLabel) {
  const swatch = element("i", { className: "ramp", style: `background: linear-gradient(90deg, ${colours})` });
  return element("span", {}, lowLabel, swatch, highLabel);
}
