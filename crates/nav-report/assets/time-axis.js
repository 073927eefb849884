// The time axis that all strips of the timeline share.

const AXIS = { left: 42, right: 4, top: 7, bottom: 20 };
const TIME_STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const wholeSpan = { from: signals.edges[0], to: signals.edges.at(-1) };
const timeline = document.getElementById("timeline");

const secondsPerPixel = (width) => (state.to - state.from) / (width - AXIS.left - AXIS.right);
const timeToX = (time, width) => AXIS.left + (time - state.from) / secondsPerPixel(width);
const xToTime = (x, width) => state.from + (x - AXIS.left) * secondsPerPixel(width);
const spanInView = () => [state.from, state.to];

/** The first and last row of `source` that a line across the span in view needs. */
function rowsInView(source) {
  return [indexAt(source.time, state.from), Math.min(indexAt(source.time, state.to) + 1, source.time.length - 1)];
}

function timeView(canvas, satelliteAt) {
  const show = (wanted, length) => {
    const from = clamp(wanted, wholeSpan.from, wholeSpan.to - length);
    update({ from, to: from + length });
  };
  return {
    scrollsPage: true,
    reset: () => update(wholeSpan),
    pan: (dx) => show(state.from - dx * secondsPerPixel(canvas.clientWidth), state.to - state.from),
    zoom(factor, x) {
      const [anchor, before] = [xToTime(x, canvas.clientWidth), state.to - state.from];
      const length = clamp(before / factor, 8 * track.intervalS, wholeSpan.to - wholeSpan.from);
      show(anchor - ((anchor - state.from) * length) / before, length);
    },
    point(x, y) {
      const cursor = track.time[nearestIndex(track.time, xToTime(x, canvas.clientWidth))];
      update({ cursor: known(x) ? cursor : NaN, satellite: satelliteAt?.(y) });
    },
  };
}

function drawTimeTicks(pen, width, height) {
  const least = 76 * secondsPerPixel(width);
  const step = TIME_STEPS_S.find((step) => step >= least) ?? DAY_S * roundStep(Math.max(least / DAY_S, 1));
  for (const tick of multiples(step, startS + state.from, startS + state.to)) {
    const [x, stamp] = [timeToX(tick - startS, width), timestamp(tick - startS)];
    const label = step >= 3600 && tick % DAY_S === 0 ? stamp.slice(0, 10) : stamp.slice(11, step >= 60 ? 16 : step >= 1 ? 19 : 21);
    box(pen, COLOUR.grid, Math.round(x), AXIS.top, 1, height - AXIS.top - AXIS.bottom + 4);
    write(pen, label, Math.min(x, width - pen.measureText(label).width / 2), height - 8, "center");
  }
}

/** Shades time spans, at least a pixel wide, so that a short one shows in a long recording. */
function shade(pen, spans, colour, margin, width, height) {
  pen.beginPath();
  for (const [from, to] of spans) {
    const [left, right] = [from - margin, to + margin].map((time) => clamp(timeToX(time, width), 0, width));
    pen.rect(left, AXIS.top, Math.max(right - left, 1.5), height - AXIS.top - AXIS.bottom);
  }
  pen.fillStyle = colour;
  pen.fill();
}

/**
 * Adds a strip to the timeline. `axis` draws beside the plotting area and `data` inside it;
 * `overlay` may add to either, and returns the legend's entries. `inputs` returns what else
 * than the time span they depend on.
 */
function addStrip({ title, heightPx, axis, data, overlay, satelliteAt, solid, inputs }) {
  const strip = document.getElementById("strip").content.firstElementChild.cloneNode(true);
  const canvas = strip.querySelector("canvas");
  strip.querySelector("h3").textContent = canvas.ariaLabel = title;
  canvas.parentElement.style.height = `${heightPx + AXIS.top + AXIS.bottom}px`;
  timeline.append(strip);
  bindGestures(canvas, timeView(canvas, satelliteAt));
  plot(canvas, {
    inputs: () => [spanInView(), inputs?.()],
    base(pen, width, height) {
      drawTimeTicks(pen, width, height);
      axis(pen, width);
      pen.beginPath();
      pen.rect(AXIS.left, 0, width - AXIS.left - AXIS.right, height);
      pen.clip();
      // A solid fill runs across gaps, so there the shading has to go on top.
      if (solid) data(pen, width);
      shade(pen, coasts, COLOUR.coastingBand, track.intervalS / 2, width, height);
      shade(pen, gaps, COLOUR.gap, -track.intervalS / 2, width, height);
      if (!solid) data(pen, width);
    },
    overlay(pen, width) {
      const inView = state.cursor >= state.from && state.cursor <= state.to;
      if (inView) box(pen, COLOUR.ink, Math.round(timeToX(state.cursor, width)), AXIS.top, 1, heightPx);
      strip.querySelector(".legend").replaceChildren(...overlay(pen, width));
    },
  });
  return strip;
}

function setUpToolbar() {
  const canvas = timeline.querySelector("canvas");
  bindButtons(timeline, canvas, timeView(canvas));
  const legend = timeline.querySelector(".legend");
  if (coasts.length) legend.append(legendKey(COLOUR.coastingBand, "Coasting"));
  if (gaps.length) legend.append(legendKey(COLOUR.gap, "No fix"));
  painters.push(() => {
    timeline.querySelector(".readout").textContent = known(state.cursor) ? clock(state.cursor) : "GPS time";
  });
}
