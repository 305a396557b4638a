// A robot or a moving obstacle: its shape, and its state at any time.

/**
 * All that the scripts know of each shape of body, by its name in glyphs.py. `size` is the body's half-extent.
 * - roundedBox: the half-width and the radius of the rounded box from which clearances are measured.
 * - trace: adds its outline to a canvas path, in pixels.
 * - geometry: its three.js geometry at a size of 1, with about so many sides if it is curved.
 * - arrowScale: the size of its heading arrow, in units of `size`.
 */
const SHAPES = {
  ball: {
    roundedBox: (size) => [0, size],
    trace: (pen, [x, y], size) => pen.arc(x, y, size, 0, 2 * Math.PI),
    geometry: (sides) => new THREE.SphereGeometry(1, sides, 0.6 * sides),
    arrowScale: 1,
  },
  box: {
    roundedBox: (size) => [size, 0],
    trace: (pen, [x, y], size) => pen.rect(x - size, y - size, 2 * size, 2 * size),
    geometry: () => new THREE.BoxGeometry(2, 2, 2),
    arrowScale: 1.3,
  },
};

class Body {
  appears = -Infinity;
  disappears = Infinity;

  /** `keys` are those of `_Encoder.body`, in content.py. */
  constructor(keys) {
    Object.assign(this, keys, { shape: SHAPES[keys.shape] });
  }

  existsAt(time) {
    return this.appears <= time && time <= this.disappears;
  }

  /** The Bézier points of a step: two if it is straight, and four on a curve. */
  points(step) {
    const [from, to] = [this.positions[step], this.positions[step + 1]];
    if (!this.arriving) return [from, to];
    const third = (this.times[step + 1] - this.times[step]) / 3;
    return [from, plus(from, this.leaving[step], third), plus(to, this.arriving[step], -third), to];
  }

  position(time) {
    const [step, share] = locate(this.times, time);
    return share ? bezier(this.points(step), share) : this.positions[step];
  }

  speed(time) {
    if (time < this.times[0] || time >= this.times.at(-1)) return 0;
    const [step, share] = locate(this.times, time);
    if (!this.arriving) return norm(this.leaving[step]);
    const [, second, third] = this.points(step);
    const middle = minus(third, second).map((gap) => (3 * gap) / (this.times[step + 1] - this.times[step]));
    return norm(bezier([this.leaving[step], middle, this.arriving[step]], share));
  }

  /** In radians, or undefined for a body with no heading. */
  heading(time) {
    return this.headings && sample(this.times, this.headings, time);
  }
}

/** De Casteljau's algorithm. */
function bezier(points, share) {
  if (points.length === 2) return lerp(points[0], points[1], share);
  return bezier(points.slice(1).map((point, index) => lerp(points[index], point, share)), share);
}
