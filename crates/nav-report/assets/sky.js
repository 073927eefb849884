// The satellites' paths over the span in view, coloured by how far each was trusted.

const TRUST_SCALE_M = [1, 30];

/**
 * The filter counts a range as if its noise were sigma / √weight. Returns the place of that on
 * the logarithmic scale, from 0 (trusted) to 1, or NaN for a satellite that was not used.
 */
function distrust({ sigma, meanWeight }) {
  const [low, high] = TRUST_SCALE_M;
  return clamp(Math.log((sigma || low) / Math.sqrt(meanWeight) / low) / Math.log(high / low), 0, 1);
}

const trustColour = (share) => pick(GOOD_TO_BAD, share) ?? COLOUR.unused;
const isOnSky = (cell) => known(cell?.east);
const columnAt = (time) => Math.min(indexAt(signals.edges, time), signals.edges.length - 2);

function setUpSky() {
  const section = document.getElementById("sky");
  const canvas = section.querySelector("canvas");
  section.hidden = !signals.rows.some((row) => row.cells.some(isOnSky));
  const [low, high] = TRUST_SCALE_M;
  section.querySelector(".legend").append(
    legendRamp(GOOD_TO_BAD, `Trusted, ${low} m`, `${high} m, distrusted`),
    legendKey(COLOUR.unused, "Unused"),
  );

  let radius, toPixel, summaries, markers;

  function drawFrame(pen) {
    const zenith = toPixel({ east: 0, north: 0 });
    disc(pen, zenith, radius, "#f8fafc", COLOUR.unused, 1);
    for (const [name, east, north] of [["N", 0, 1], ["E", 1, 0], ["S", 0, -1], ["W", -1, 0]]) {
      line(pen, COLOUR.grid, 1, zenith, toPixel({ east, north }));
      write(pen, name, zenith[0] + east * (radius + 10), zenith[1] - north * (radius + 9), "center", COLOUR.ink);
    }
    for (const elevation of [30, 60]) {
      const ring = radius * (1 - elevation / 90);
      disc(pen, zenith, ring, "transparent", COLOUR.gap, 1);
      write(pen, `${elevation}°`, zenith[0] + 3, zenith[1] - ring - 6, "left", "#8a94a1");
    }
  }

  /** Draws one path, and returns its last cell and its mean distrust. */
  function drawPath(pen, { name, cells }, width) {
    const seen = cells.slice(columnAt(state.from), columnAt(state.to) + 1).filter(isOnSky);
    const mean = (part) => {
      const shares = part.map(distrust).filter(known);
      return shares.reduce((sum, share) => sum + share, 0) / shares.length;
    };
    let start = 0;
    seen.forEach((cell, index) => {
      const [from, to] = [toPixel(seen[start]), toPixel(cell)];
      const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
      if (length < 2) return;
      // A long jump is the satellite setting and rising again.
      if (length < radius / 8) line(pen, trustColour(mean(seen.slice(start, index + 1))), width, from, to);
      start = index;
    });
    return { name, cell: seen.at(-1), share: mean(seen) };
  }

  function drawMarkers(pen) {
    const taken = markers.map(({ cell }) => toPixel(cell)).map(([x, y]) => [x - 4, y - 4, x + 4, y + 4]);
    const isFree = ([left, top, right, bottom]) =>
      left >= 0 && right <= canvas.clientWidth &&
      !taken.some((other) => left < other[2] && other[0] < right && top < other[3] && other[1] < bottom);
    for (const { name, cell, share } of markers) {
      const chosen = name === state.satellite;
      disc(pen, toPixel(cell), chosen ? 8 : 5.5, trustColour(share), chosen ? COLOUR.ink : "#fff");
    }
    Object.assign(pen, { font: "10px system-ui, sans-serif", strokeStyle: "#fffd", lineWidth: 3, textAlign: "center" });
    for (const { name, cell, share } of markers) {
      const [x, y] = toPixel(cell);
      const places = [[x, y - 12], [x, y + 13], [x + 18, y], [x - 18, y]];
      const outline = ([x, y]) => [x - 11, y - 5, x + 11, y + 5];
      const place = places.find((place) => isFree(outline(place))) ?? (name === state.satellite && places[0]);
      if (!place) continue;
      taken.push(outline(place));
      pen.strokeText(name, ...place);
      write(pen, name, ...place, "center", known(share) ? COLOUR.ink : COLOUR.muted);
    }
  }

  canvas.onpointermove = canvas.onpointerdown = ({ offsetX, offsetY }) => {
    const isNear = ([x, y]) => Math.hypot(x - offsetX, y - offsetY) < 10;
    update({ satellite: markers?.find(({ cell }) => isNear(toPixel(cell)))?.name });
  };
  plot(canvas, {
    inputs: spanInView,
    base(pen, width, height) {
      radius = Math.max(Math.min(width, height) / 2 - 16, 1);
      toPixel = ({ east, north }) => [width / 2 + east * radius, height / 2 - north * radius];
      drawFrame(pen);
      const isLong = state.to - state.from > 3 * 3600;
      summaries = signals.rows.map((row) => drawPath(pen, row, isLong ? 1.3 : 3));
      // Over hours the paths fill the sky, and markers would only hide them.
      if (isLong) summaries = [];
    },
    overlay(pen) {
      const column = columnAt(state.cursor);
      const atCursor = ({ name, cells }) => ({ name, cell: cells[column], share: distrust(cells[column] ?? {}) });
      markers = (known(state.cursor) ? signals.rows.map(atCursor) : summaries).filter(({ cell }) => isOnSky(cell));
      drawMarkers(pen);
    },
  });
}
