// A bar for each satellite over the whole recording: its signal strength and its residuals.

/** `spanOf` gives the ends of a satellite's bar, and `markOf` a value to mark on it. */
function addSatelliteBars(id, { spanOf, markOf, describe }) {
  const section = document.getElementById(id);
  const rows = signals.rows.filter((row) => known(spanOf(row)[1]));
  section.hidden = !rows.length;
  const canvas = section.querySelector("canvas");
  const columnPx = (width) => (width - AXIS.left - AXIS.right) / rows.length;
  canvas.onpointermove = canvas.onpointerdown = ({ offsetX }) =>
    update({ satellite: rows[Math.floor((offsetX - AXIS.left) / columnPx(canvas.clientWidth))]?.name });
  canvas.onpointerleave = ({ pointerType }) => pointerType === "mouse" && update({ satellite: undefined });
  plot(canvas, {
    base(pen, width, height) {
      const [low, high] = extent([0, 0.01, ...rows.flatMap(spanOf)]);
      const [bottom, pitch] = [height - 28, columnPx(width)];
      const toY = (value) => AXIS.top + ((bottom - AXIS.top) * (high - value)) / (high - low);
      for (const tick of multiples(roundStep((high - low) / 5), low, high)) {
        box(pen, COLOUR.grid, AXIS.left, Math.round(toY(tick)), width - AXIS.left - AXIS.right, 1);
        write(pen, tickLabel(tick), AXIS.left - 6, toY(tick), "right");
      }
      pen.font = "10px system-ui, sans-serif";
      rows.forEach((row, index) => {
        const [x, barPx, [from, to]] = [AXIS.left + (index + 0.5) * pitch, Math.min(0.75 * pitch, 28), spanOf(row)];
        box(pen, SYSTEM_COLOURS[row.name[0]] ?? COLOUR.unused, x - barPx / 2, toY(to), barPx, toY(from) - toY(to));
        if (markOf) box(pen, COLOUR.ink, x - barPx / 2, toY(markOf(row)) - 1, barPx, 2);
        if (index % Math.ceil(9 / pitch)) return;
        pen.save();
        pen.translate(x, bottom + 4);
        pen.rotate(-Math.PI / 2);
        write(pen, row.name, 0, 0, "right");
        pen.restore();
      });
    },
    overlay() {
      const row = rows.find(({ name }) => name === state.satellite);
      section.querySelector(".readout").textContent = row ? `${row.name}: ${describe(row)}` : "";
    },
  });
}

function setUpSatelliteBars() {
  addSatelliteBars("strength", {
    spanOf: ({ meanCn0 }) => [0, meanCn0],
    describe: ({ meanCn0 }) => `${meanCn0.toFixed(1)} dB-Hz`,
  });
  addSatelliteBars("residuals", {
    spanOf: ({ meanResidual, rmsResidual }) => {
      const deviation = Math.sqrt(Math.max(rmsResidual ** 2 - meanResidual ** 2, 0));
      return [meanResidual - deviation, meanResidual + deviation];
    },
    markOf: ({ meanResidual }) => meanResidual,
    describe: ({ meanResidual, rmsResidual }) => `mean ${number(meanResidual)} m, RMS ${number(rmsResidual)} m`,
  });
}
