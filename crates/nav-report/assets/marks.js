// Photos and surveyed points on the map.

const MARK_PICK_RADIUS_PX = 8;
/** More names than this would hide the track. */
const MOST_MARK_LABELS = 40;

const markNames = document.body.dataset.markNames.split("\n");
const marks = packed.marks.map(([east, north, radius, quality], index) => ({
  name: markNames[index],
  east: east / 1000,
  north: north / 1000,
  horizontal95: radius / 1000,
  quality: QUALITIES[quality],
}));

function drawMarks(pen, toPixel, width, height) {
  const placed = marks.map((mark) => [mark, ...toPixel(mark.east, mark.north)]);
  const inView = placed.filter(([, x, y]) => x >= 0 && x <= width && y >= 0 && y <= height);
  for (const [mark, x, y] of inView) {
    box(pen, COLOUR.ink, x - 4, y - 4, 8, 8);
    box(pen, mark.quality.colour, x - 2.5, y - 2.5, 5, 5);
    if (inView.length <= MOST_MARK_LABELS) write(pen, mark.name, x + 8, y - 8, "left", COLOUR.ink);
  }
}

/** The mark nearest to a pixel, if one is within reach. */
function markAt(toPixel, x, y) {
  let [found, nearest] = [undefined, MARK_PICK_RADIUS_PX];
  for (const mark of marks) {
    const [markX, markY] = toPixel(mark.east, mark.north);
    const distance = Math.hypot(markX - x, markY - y);
    if (distance < nearest) [found, nearest] = [mark, distance];
  }
  return found;
}

const describeMark = ({ name, horizontal95, quality }) =>
  `Mark ${name} · ± ${number(horizontal95)} m (95 %) · ${quality.name.toLowerCase()}`;
