// The track from above, with zoom, pan and a scale bar.

const PICK_RADIUS_PX = 30;
const SMALLEST_FIT_M = hasRtk ? 0.05 : 2;
const METRES_PER_PIXEL = [0.0001, 200000];

/** What the track can be coloured by: a quantity's scale ends at its 98th percentile. */
function trackColourings() {
  const quantities = [
    ["error", track.error, "m"],
    ["uncertainty", track.horizontal95, "m"],
    ["speed", track.speed, "m/s"],
  ];
  const plain = {
    label: hasRtk ? "By quality" : "One colour",
    colourOf: (row) => QUALITIES[track.quality[row]].colour,
    legend: () => (hasRtk ? qualityKeys() : [legendKey(COLOUR.main, track.name), ...(coasts.length ? [legendKey(COLOUR.coasting, "Coasting")] : [])]),
  };
  const scaled = quantities.filter(([, values]) => values.some(known)).map(([name, values, unit]) => {
    const top = +Math.max(quantile(values, 0.98), 0.01).toPrecision(2);
    return {
      label: `By ${name}`,
      colourOf: (row) => pick(GOOD_TO_BAD, values[row] / top) ?? COLOUR.unused,
      legend: () => [legendRamp(GOOD_TO_BAD, "0", `${top} ${unit}`)],
    };
  });
  return [plain, ...scaled];
}

function describeFix(row) {
  const degrees = (value, [positive, negative]) => `${Math.abs(value).toFixed(7)}° ${value < 0 ? negative : positive}`;
  return [
    clock(track.time[row]),
    `${degrees(track.latitude[row], "NS")}, ${degrees(track.longitude[row], "EW")}`,
    `± ${number(track.horizontal95[row])} m (95 %)`,
    ...(known(track.error[row]) ? [`error ${number(track.error[row])} m`] : []),
    QUALITIES[track.quality[row]].name.toLowerCase(),
  ].join(" · ");
}

function setUpMap() {
  const section = document.getElementById("map");
  const [canvas, select, scaleBar] = ["canvas", "select", ".scale"].map((part) => section.querySelector(part));
  const [colourings, showsTiles] = [trackColourings(), setUpTileButton(section)];
  const [west, east] = extent([track.east, track.truthEast, comparison.east, marks.map((mark) => mark.east)].flat());
  const [south, north] = extent([track.north, track.truthNorth, comparison.north, marks.map((mark) => mark.north)].flat());
  const truthSpreadM = Math.hypot(...[track.truthEast, track.truthNorth].map(extent).map(([low, high]) => high - low));
  const truthIsPoint = truthSpreadM < 0.5;
  // A parked receiver makes a tangle, which needs a thin line.
  const isTangle = Math.hypot(east - west, north - south) < 50 && track.time.length > 100;

  // Until the user moves the view, it fits the track at whatever size the canvas has.
  let moved;
  // The mark under the pointer, and the cursor's time when it was picked.
  let picked = {};
  const fitted = () => ({
    east: (west + east) / 2,
    north: (south + north) / 2,
    scale: Math.max(
      Math.max(east - west, SMALLEST_FIT_M) / Math.max(canvas.clientWidth - 100, 50),
      Math.max(north - south, SMALLEST_FIT_M) / Math.max(canvas.clientHeight - 70, 50),
    ),
  });
  const camera = () => moved ?? fitted();
  const projection = () => {
    const [view, x, y] = [camera(), canvas.clientWidth / 2, canvas.clientHeight / 2];
    return (eastM, northM) => [x + (eastM - view.east) / view.scale, y - (northM - view.north) / view.scale];
  };
  const move = (to) => {
    moved = to;
    update();
  };

  const view = {
    reset: () => move(undefined),
    pan(dx, dy) {
      const { east, north, scale } = camera();
      move({ east: east - dx * scale, north: north + dy * scale, scale });
    },
    zoom(factor, x, y) {
      const [dx, dy] = [x - canvas.clientWidth / 2, y - canvas.clientHeight / 2];
      view.pan(-dx, -dy);
      moved.scale = clamp(moved.scale / factor, ...METRES_PER_PIXEL);
      view.pan(dx, dy);
    },
    point(x, y) {
      const toPixel = projection();
      let [cursor, nearest] = [NaN, PICK_RADIUS_PX];
      track.time.forEach((time, row) => {
        const [fixX, fixY] = toPixel(track.east[row], track.north[row]);
        const distance = Math.hypot(fixX - x, fixY - y);
        if (distance < nearest) [cursor, nearest] = [time, distance];
      });
      picked = { mark: markAt(toPixel, x, y), cursor };
      update({ cursor, satellite: undefined });
    },
  };

  function drawGrid(pen, width, height) {
    const { east, north, scale } = camera();
    const [toPixel, step] = [projection(), roundStep(56 * scale)];
    const across = (middle, pixels) => multiples(step, middle - (scale * pixels) / 2, middle + (scale * pixels) / 2);
    if (!showsTiles()) {
      for (const metres of across(east, width)) box(pen, COLOUR.grid, Math.round(toPixel(metres, 0)[0]), 0, 1, height);
      for (const metres of across(north, height)) box(pen, COLOUR.grid, 0, Math.round(toPixel(0, metres)[1]), width, 1);
    }
    scaleBar.style.width = `${step / scale}px`;
    scaleBar.textContent = distanceLabel(step);
  }

  function drawTracks(pen, rowsOf) {
    const toPixel = projection();
    const draw = (source, east, north, colourOf, width) =>
      trace(pen, source, rowsOf(source), (row) => toPixel(east[row], north[row]), colourOf, width);
    draw(track, track.truthEast, track.truthNorth, () => COLOUR.truth, 7);
    draw(comparison, comparison.east, comparison.north, () => COLOUR.comparison, isTangle ? 0.7 : 1.4);
    draw(track, track.east, track.north, colourings[select.selectedIndex].colourOf, isTangle ? 1 : 2.4);
  }

  function drawSymbols(pen) {
    const toPixel = projection();
    const fixAt = (row) => toPixel(track.east[row], track.north[row]);
    pen.setLineDash([2, 5]);
    track.gapBefore.forEach((gap, row) => gap && line(pen, COLOUR.muted, 1, fixAt(row - 1), fixAt(row)));
    pen.setLineDash([]);
    disc(pen, fixAt(0), 5, "#fff", COLOUR.ink, 2);
    disc(pen, fixAt(track.time.length - 1), 5.5, COLOUR.ink, "#fff");
    if (truthIsPoint) {
      const row = track.truthEast.findIndex(known);
      const [x, y] = toPixel(track.truthEast[row], track.truthNorth[row]);
      for (const [colour, width] of [["#fff", 5], [COLOUR.ink, 2]]) {
        line(pen, colour, width, [x - 9, y], [x + 9, y]);
        line(pen, colour, width, [x, y - 9], [x, y + 9]);
      }
    }
  }

  function drawCursor(pen) {
    const row = rowAt(track, state.cursor);
    const mark = Object.is(picked.cursor, state.cursor) ? picked.mark : undefined;
    const help = "○ start, ● end. Drag to pan, scroll or pinch to zoom, point at the track to read a fix.";
    section.querySelector(".readout").textContent = mark ? describeMark(mark) : row < 0 ? help : describeFix(row);
    if (row < 0) return;
    const toPixel = projection();
    const [fix, other] = [toPixel(track.east[row], track.north[row]), rowAt(comparison, state.cursor)];
    disc(pen, fix, track.horizontal95[row] / camera().scale, `${COLOUR.main}1f`, `${COLOUR.main}88`, 1);
    disc(pen, toPixel(comparison.east[other], comparison.north[other]), 4.5, COLOUR.comparison, "#fff");
    disc(pen, fix, 5.5, COLOUR.main, "#fff");
    disc(pen, toPixel(track.truthEast[row], track.truthNorth[row]), 3.5, COLOUR.ink, "#fff", 1);
  }

  select.append(...colourings.map(({ label }) => new Option(label)));
  select.onchange = () => {
    const keys = colourings[select.selectedIndex].legend();
    if (marks.length) keys.push(legendKey(COLOUR.ink, "Marks"));
    if (hasComparison) keys.push(legendKey(COLOUR.comparison, comparison.name));
    if (hasTruth) keys.push(legendKey(truthIsPoint ? COLOUR.ink : COLOUR.truth, "Truth"));
    section.querySelector(".legend").replaceChildren(...keys);
    update();
  };
  select.onchange();
  bindGestures(canvas, view);
  bindButtons(section, canvas, view);
  plot(canvas, {
    inputs: () => [Object.values(camera()), spanInView(), select.selectedIndex, showsTiles(), tiles.loaded],
    base(pen, width, height) {
      if (state.from > wholeSpan.from || state.to < wholeSpan.to) {
        // What lies outside the time span in view is faded.
        drawTracks(pen, (source) => [0, source.time.length - 1]);
        pen.globalCompositeOperation = "destination-out";
        box(pen, "#000000c0", 0, 0, width, height);
      }
      pen.globalCompositeOperation = "destination-over";
      if (showsTiles()) drawTiles(pen, width, height, camera(), projection());
      pen.globalCompositeOperation = "source-over";
      drawGrid(pen, width, height);
      drawTracks(pen, rowsInView);
      drawMarks(pen, projection(), width, height);
      drawSymbols(pen);
    },
    overlay: drawCursor,
  });
}
