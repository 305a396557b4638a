// Small tools for the other scripts. They are joined into one module, so each sees those before it.

const element = (id) => document.getElementById(id);

/** Set a node's text only if it has changed: a new text node costs a layout, and can swallow a click. */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Vectors are arrays, of any length.
const plus = (a, b, factor = 1) => a.map((value, axis) => value + factor * b[axis]);
const minus = (a, b) => plus(a, b, -1);
const lerp = (a, b, share) => a.map((value, axis) => value + share * (b[axis] - value));
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const norm = (a) => Math.sqrt(dot(a, a));
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const mean = (points) => points.reduce((sum, point) => plus(sum, point)).map((sum) => sum / points.length);

/** The least and the greatest corner of some points' bounding box. */
function boundingBox(points) {
  const corner = (pick) => points.reduce((a, b) => a.map((value, axis) => pick(value, b[axis])));
  return [corner(Math.min), corner(Math.max)];
}

/** The points that span a shape: a ball's box, a polygon's ring, or a solid's corners. */
function cornersOf({ centre, radius, ring, faces }) {
  return centre ? [-radius, radius].map((side) => centre.map((value) => value + side)) : (ring ?? faces.flat());
}

/** The step that holds a time, and the share of it that has passed. Outside the times, the nearest knot and 0. */
function locate(times, time) {
  let [low, high] = [0, times.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  const inside = high < times.length && time > times[low];
  return [low, inside ? (time - times[low]) / (times[high] - times[low]) : 0];
}

/** The value at a time of a signal that is straight between its samples. */
function sample(times, values, time) {
  const [step, share] = locate(times, time);
  return share ? values[step] + share * (values[step + 1] - values[step]) : values[step];
}

/** A number with enough decimals to show a thousandth of `scale`, and at least `least`. */
function formatted(value, scale, least = 0) {
  const decimals = clamp(3 - Math.floor(Math.log10(scale)), least, 12);
  return Number(value.toFixed(decimals)).toFixed(decimals); // twice, so that zero has no sign
}

const stageSize = () => [element("stage").clientWidth, element("stage").clientHeight];

/** Where a pointer is, in pixels from the stage's top left corner. */
function pointerAt({ clientX, clientY }) {
  const { left, top } = element("stage").getBoundingClientRect();
  return [clientX - left, clientY - top];
}

const MAX_LABELS = 12; // the largest team whose robots are labelled, as in the still pictures
const shortened = (name) => ([...name].length > 24 ? `${[...name].slice(0, 23).join("")}\u2026` : name);
