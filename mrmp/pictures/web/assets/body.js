// A robot or a moving obstacle, at any time.

class Body {
  appears = -Infinity;
  disappears = Infinity;

  /** `keys` are those of `_Writer.body`, in content.py. */
  constructor(keys) {
    Object.assign(this, keys);
  }

  isThere(time) {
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

  /** A unicycle's, and undefined for others. */
  heading(time) {
    return this.headings && sample(this.times, this.headings, time);
  }
}

/** De Casteljau's algorithm. */
function bezier(points, share) {
  if (points.length === 2) return mix(points[0], points[1], share);
  return bezier(points.slice(1).map((point, index) => mix(points[index], point, share)), share);
}
