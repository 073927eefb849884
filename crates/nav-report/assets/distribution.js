// The cumulative distribution of the horizontal error, over every fix.

function setUpDistribution() {
  const section = document.getElementById("distribution");
  section.hidden = !hasTruth;
  const curves = [[track, COLOUR.main], [comparison, COLOUR.comparison]]
    .filter(([source]) => source.errorQuantiles.length)
    .map(([{ name, errorQuantiles }, colour]) => ({
      name,
      colour,
      errorQuantiles,
      at: (share) => errorQuantiles[Math.round(share * (errorQuantiles.length - 1))],
    }));
  const keys = curves.map(({ name, colour, at }) =>
    legendKey(colour, name, `median ${twoDigits(at(0.5))} m, 95 % ${twoDigits(at(0.95))} m`),
  );
  section.append(element("div", { className: "legend" }, ...keys));

  plot(section.querySelector("canvas"), {
    base(pen, width, height) {
      // The last hundredth would squeeze the rest against the axis.
      const largest = Math.max(0.01, ...curves.map(({ at }) => 1.1 * at(0.99)));
      const [plotWidth, plotHeight] = [width - AXIS.left - AXIS.right, height - AXIS.top - AXIS.bottom];
      const toPixel = (error, share) => [AXIS.left + (plotWidth * error) / largest, AXIS.top + plotHeight * (1 - share)];
      for (const share of [0, 0.5, 0.95]) {
        const y = toPixel(0, share)[1];
        box(pen, COLOUR.grid, AXIS.left, Math.round(y), plotWidth, 1);
        write(pen, `${share * 100} %`, AXIS.left - 6, y, "right");
      }
      for (const error of multiples(roundStep((largest * 48) / plotWidth), 0, 0.95 * largest)) {
        const x = toPixel(error, 0)[0];
        box(pen, COLOUR.grid, Math.round(x), AXIS.top, 1, plotHeight + 4);
        write(pen, `${tickLabel(error)} m`, x, height - 8, "center");
      }
      for (const { colour, errorQuantiles, at } of curves.toReversed()) {
        line(pen, colour, 2, ...errorQuantiles.map((error, step) => toPixel(error, step / (errorQuantiles.length - 1))));
        for (const share of [0.5, 0.95]) disc(pen, toPixel(at(share), share), 4, colour, "#fff");
      }
    },
  });
}
