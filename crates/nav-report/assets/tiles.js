// OpenStreetMap under the track. Nothing is requested before `drawTiles` is first called.

const TILE_SERVER = "https://tile.openstreetmap.org";
/** Below the first, a tile is too curved to draw flat. The server has none beyond the last. */
const TILE_ZOOMS = [3, 19];
const TILE_PX = 256;
const EARTH = { radiusM: 6378137, eccentricitySquared: 0.00669437999014 };
const tiles = { images: new Map(), loaded: 0, failed: 0 };

function toEcef(latitude, longitude) {
  const radius = EARTH.radiusM / Math.sqrt(1 - EARTH.eccentricitySquared * Math.sin(latitude) ** 2);
  const fromAxis = (radius + packed.origin.heightM) * Math.cos(latitude);
  const z = (radius * (1 - EARTH.eccentricitySquared) + packed.origin.heightM) * Math.sin(latitude);
  return [fromAxis * Math.cos(longitude), fromAxis * Math.sin(longitude), z];
}

/** East and north on the map of a place in radians: the projection that the track came in. */
function toMap(latitude, longitude) {
  const origin = toEcef(packed.origin.latitudeRad, packed.origin.longitudeRad);
  const offset = toEcef(latitude, longitude).map((value, axis) => value - origin[axis]);
  const [east, north, up] = packed.origin.axes.map((axis) => axis.reduce((sum, value, index) => sum + value * offset[index], 0));
  const chord = Math.hypot(east, north) || 1;
  const arc = EARTH.radiusM * Math.atan2(chord, EARTH.radiusM + up);
  return [(east / chord) * arc, (north / chord) * arc];
}

/** The inverse of `toMap`: a sphere's, corrected until it fits. */
function fromMap(east, north) {
  const onSphere = ([x, y]) => {
    const [arc, bearing] = [Math.hypot(x, y) / EARTH.radiusM, Math.atan2(x, y)];
    const local = [Math.sin(arc) * Math.sin(bearing), Math.sin(arc) * Math.cos(bearing), Math.cos(arc)];
    const normal = [0, 1, 2].map((index) => local.reduce((sum, value, axis) => sum + value * packed.origin.axes[axis][index], 0));
    return [Math.atan2(normal[2], Math.hypot(normal[0], normal[1])), Math.atan2(normal[1], normal[0])];
  };
  let aim = [east, north];
  for (let round = 0; round < 4; round++) {
    const reached = toMap(...onSphere(aim));
    aim = [aim[0] + east - reached[0], aim[1] + north - reached[1]];
  }
  return onSphere(aim);
}

function tileImage(zoom, x, y) {
  const address = `${TILE_SERVER}/${zoom}/${x}/${y}.png`;
  if (!tiles.images.has(address)) {
    const count = (outcome) => () => {
      tiles[outcome]++;
      update();
    };
    const properties = { crossOrigin: "anonymous", referrerPolicy: "origin", onload: count("loaded"), onerror: count("failed") };
    tiles.images.set(address, element("img", { ...properties, src: address }));
  }
  return tiles.images.get(address);
}

/** Draws the Web Mercator tiles in view, paled so that the track stands out, and asks for those that are missing. */
function drawTiles(pen, width, height, { east, north, scale }, toPixel) {
  // The pen draws beneath what is there, so the veil comes first.
  box(pen, "#ffffff55", 0, 0, width, height);
  const [latitude, longitude] = fromMap(east, north);
  const worldPx = (2 * Math.PI * EARTH.radiusM * Math.cos(latitude)) / scale;
  const zoom = clamp(Math.round(Math.log2(worldPx / TILE_PX)), ...TILE_ZOOMS);
  const across = 2 ** zoom;
  const corner = (x, y) => toPixel(...toMap(Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / across))), Math.PI * ((2 * x) / across - 1)));
  const middleX = Math.floor((across * (1 + longitude / Math.PI)) / 2);
  const middleY = Math.floor((across * (1 - Math.asinh(Math.tan(latitude)) / Math.PI)) / 2);
  const reach = Math.min(Math.ceil((Math.hypot(width, height) / 2) * (across / worldPx)), across / 4);
  for (let y = Math.max(middleY - reach, 0); y <= Math.min(middleY + reach, across - 1); y++) {
    for (let x = middleX - reach; x <= middleX + reach; x++) {
      const corners = [corner(x, y), corner(x + 1, y), corner(x, y + 1), corner(x + 1, y + 1)];
      const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent(corners.map((point) => point[axis])));
      if (right < 0 || left > width || bottom < 0 || top > height) continue;
      const image = tileImage(zoom, (x + across) % across, y);
      if (!image.naturalWidth) continue;
      const side = (to) => [to[0] - corners[0][0], to[1] - corners[0][1]];
      pen.save();
      pen.transform(...side(corners[1]), ...side(corners[2]), ...corners[0]);
      // The overlap hides the seams.
      pen.drawImage(image, 0, 0, 1 + 0.75 / (right - left), 1 + 0.75 / (bottom - top));
      pen.restore();
    }
  }
}

/** Makes the Map button switch the tiles on and off. Returns a function that tells whether they are on. */
function setUpTileButton(section) {
  const [button, credit, failure] = [".tiles", ".credit", ".tile-failure"].map((part) => section.querySelector(part));
  button.onclick = () => {
    credit.hidden = !credit.hidden;
    button.ariaPressed = String(!credit.hidden);
    // Pressing again is how to retry.
    tiles.images.forEach((image, address) => image.complete && !image.naturalWidth && tiles.images.delete(address));
    tiles.failed = 0;
    update();
  };
  painters.push(() => (failure.hidden = credit.hidden || !tiles.failed));
  return () => !credit.hidden;
}
