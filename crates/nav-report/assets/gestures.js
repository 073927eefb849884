// Turns mouse, touch, keyboard and button input into calls on a view, in CSS pixels:
// pan(dx, dy), zoom(factor, x, y), reset() and point(x, y), where NaN means that the pointer left.

const KEY_PAN_PX = 60;
const KEY_ZOOM = 1.6;

function pressKey(view, canvas, key) {
  const zoom = (factor) => () => view.zoom(factor, canvas.clientWidth / 2, canvas.clientHeight / 2);
  const pan = (dx, dy) => () => view.pan(dx * KEY_PAN_PX, dy * KEY_PAN_PX);
  const action = {
    "+": zoom(KEY_ZOOM),
    "=": zoom(KEY_ZOOM),
    "-": zoom(1 / KEY_ZOOM),
    0: view.reset,
    ArrowLeft: pan(1, 0),
    ArrowRight: pan(-1, 0),
    ...(view.scrollsPage ? {} : { ArrowUp: pan(0, 1), ArrowDown: pan(0, -1) }),
  }[key];
  action?.();
  return action !== undefined;
}

function bindButtons(section, canvas, view) {
  for (const button of section.querySelectorAll("button[data-key]")) {
    button.onclick = () => pressKey(view, canvas, button.dataset.key);
  }
}

/** A view with `scrollsPage` leaves the plain wheel and vertical movement to the page. */
function bindGestures(canvas, view) {
  const pressed = new Map();
  const position = (event) => [event.offsetX, event.offsetY];
  const grip = () => {
    const [a, b = a] = pressed.values();
    return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  };
  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, position(event));
    view.point(...position(event));
  };
  canvas.onpointermove = (event) => {
    if (pressed.has(event.pointerId)) {
      const before = grip();
      pressed.set(event.pointerId, position(event));
      const after = grip();
      view.pan(after.x - before.x, after.y - before.y);
      if (before.spread && after.spread) view.zoom(after.spread / before.spread, after.x, after.y);
    }
    view.point(...position(event));
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointerleave = (event) => {
    // A finger leaves as it lifts, and what it pointed at should stay readable.
    if (event.pointerType === "mouse") view.point(NaN, NaN);
  };
  canvas.ondblclick = (event) => view.zoom(2, ...position(event));
  canvas.onkeydown = (event) => {
    const forBrowser = event.ctrlKey || event.metaKey || event.altKey;
    if (!forBrowser && pressKey(view, canvas, event.key)) event.preventDefault();
  };
  const onWheel = (event) => {
    if (view.scrollsPage && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad comes as small steps with Ctrl held.
    view.zoom(2 ** clamp(-pixels / (event.ctrlKey ? 80 : 240), -0.5, 0.5), ...position(event));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}
