// The task's robustness, under the slider. The chart is a unit square, with time across it.

class Chart {
  constructor(scene, changed) {
    this.scene = scene;
    element("task").hidden = false;
    element("part").append(...scene.task.map(({ text }) => new Option(text)));
    element("part").onchange = () => {
      this.plot();
      changed();
    };
    this.plot();
  }

  /** Draw the chosen part. */
  plot() {
    const { task, margin, end } = this.scene;
    const { curve, operands, verdict, holds } = (this.part = task[element("part").selectedIndex]);
    const curves = curve ? [curve] : [];
    const levels = [margin, ...[...curves, ...operands].flatMap(({ values }) => values)];
    const [[low], [high]] = boundingBox(levels.map((level) => [level]));
    this.range = high - low || 1;
    const height = (value) => 0.92 - (0.84 * (value - low)) / this.range;
    const line = ({ times, values }) => `M${times.map((time, k) => `${time / end} ${height(values[k])}`)}`;

    element("curve").setAttribute("d", curves.map(line).join(""));
    element("operands").setAttribute("d", operands.map(line).join(""));
    element("margin").setAttribute("d", `M0 ${height(margin)}H1`);
    element("highest").textContent = formatted(low + this.range, 10 * this.range);
    element("lowest").textContent = formatted(low, 10 * this.range);
    element("verdict").textContent = verdict;
    element("verdict").classList.toggle("holds", holds);
  }

  show(time) {
    const { curve } = this.part;
    const value = curve && formatted(sample(curve.times, curve.values, time), 10 * this.range);
    element("cursor").setAttribute("d", `M${time / this.scene.end} 0V1`);
    element("robustness").value = curve ? `from here: ${value}` : "";
  }
}
