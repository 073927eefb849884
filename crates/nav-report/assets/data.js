// Unpacks the embedded JSON. Times are seconds from the first fix; an unknown number is NaN.

const packed = JSON.parse(document.getElementById("data").textContent);

function unpackTrack({ columns, timeMs, gapBeforeMs, intervalS, errorQuantiles }, name) {
  const seconds = (ms) => ms / 1000;
  const unpacked = { name, intervalS, errorQuantiles, time: timeMs.map(seconds), gapBefore: gapBeforeMs.map(seconds) };
  for (const [key, { scale, values }] of Object.entries(columns)) {
    unpacked[key] = values.map((value) => (value ?? NaN) / scale);
  }
  return unpacked;
}

function unpackSignals({ digits, sigmaScaleM: [low, high], residualScaleM: [unit, largest], firstMs, lastMs, rows, reasons }) {
  const none = digits.length - 1;
  const share = (digit) => (digit === none ? NaN : digit / (none - 1));
  const onSky = (coarse, fine) => 2 * (share(coarse) + share(1) * (fine / digits.length)) - 1;
  const unpackCell = (text) => {
    const digit = Array.from(text, (character) => digits.indexOf(character));
    return {
      sigma: low * (high / low) ** share(digit[0]),
      meanWeight: share(digit[1]),
      lowestWeight: share(digit[2]),
      reason: reasons[digit[3]],
      east: onSky(digit[4], digit[5]),
      north: onSky(digit[6], digit[7]),
      cn0: share(digit[8]) * (none - 1),
      residual: unit * Math.sinh((2 * share(digit[9]) - 1) * Math.asinh(largest / unit)),
    };
  };
  // A column reaches halfway to its neighbours; gaps are painted over it.
  const edges = firstMs.map((first, column) => (first + (lastMs[column - 1] ?? first - 1000 * track.intervalS)) / 2000);
  edges.push(lastMs.at(-1) / 1000 + track.intervalS / 2);
  const unpackRow = ({ name, cells, meanCn0, meanResidual, rmsResidual }) => ({
    name,
    cells: cells.match(/.{10}/g).map(unpackCell),
    meanCn0: meanCn0 ?? NaN,
    meanResidual: meanResidual ?? NaN,
    rmsResidual: rmsResidual ?? NaN,
  });
  return { edges, rows: rows.map(unpackRow) };
}

const track = unpackTrack(packed.track, document.body.dataset.mainName);
const comparison = unpackTrack(packed.comparison, document.body.dataset.comparisonName);
const signals = unpackSignals(packed.signals);

const known = Number.isFinite;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const hasTruth = track.error.some(known);
const [COASTING, FLOAT] = [0, 3];
const hasRtk = track.quality.some((rank) => rank >= FLOAT);
const hasComparison = comparison.time.length > 0;

/** [from, to] of each stretch without fixes, and of each stretch of coasting. */
const gaps = track.time.flatMap((time, row) => (track.gapBefore[row] ? [[time - track.gapBefore[row], time]] : []));
const coasts = [];
track.time.forEach((time, row) => {
  if (track.quality[row] !== COASTING) return;
  if (track.quality[row - 1] === COASTING && !track.gapBefore[row]) coasts.at(-1)[1] = time;
  else coasts.push([time, time]);
});

/** The smallest and largest known value; infinities if there is none. */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

function quantile(values, share) {
  const sorted = values.filter(known).sort((a, b) => a - b);
  return sorted[Math.floor(share * sorted.length)];
}

/** The index of the last of the sorted `times` that is not after `time`, or 0. */
function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

function nearestIndex(times, time) {
  const index = indexAt(times, time);
  return times[index + 1] - time < time - times[index] ? index + 1 : index;
}

/** The row of `source` that goes with `time`, or -1 inside one of its gaps or beyond its ends. */
function rowAt(source, time) {
  const row = nearestIndex(source.time, time);
  const offset = time - source.time[row];
  const gap = offset > 0 ? source.gapBefore[row + 1] : row > 0 ? source.gapBefore[row] : undefined;
  return gap === 0 || Math.abs(offset) <= source.intervalS ? row : -1;
}
