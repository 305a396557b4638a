// The clock, and the controls that set it.

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 8, 16];
const LONGEST_FRAME = 0.5; // seconds: a hidden tab gets no frames, and should not jump when it returns
const KEY_STEPS = 100; // presses of an arrow key, from start to end

class Player {
  time = 0;
  playing = false;

  /** `changed` is called whenever there is something new to show. */
  constructor(end, changed) {
    Object.assign(this, { end, changed });
    const unit = 1 <= end && end <= 300 ? 1 : 10 ** Math.round(Math.log10(end / 30));
    for (const speed of SPEEDS) {
      const rate = Number((speed * unit).toPrecision(3));
      element("speed").add(new Option(`${rate}\u00d7`, rate, speed === 1, speed === 1));
    }
    element("time").max = end;
    element("time").oninput = (event) => this.seek(event.target.valueAsNumber);
    element("play").onclick = () => this.toggle();
    addEventListener("keydown", (event) => this.press(event));
  }

  toggle() {
    this.playing = !this.playing;
    this.lastFrame = undefined;
    this.seek(this.playing && this.time >= this.end ? 0 : this.time);
  }

  seek(time) {
    this.time = clamp(time, 0, this.end);
    this.changed();
  }

  press(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.target.matches("select") || event.altKey || event.ctrlKey || event.metaKey) return;
    if (step) this.seek(this.time + (step * this.end) / KEY_STEPS);
    else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) this.toggle();
    else return;
    event.preventDefault();
  }

  /** Move on to the frame at `now`, in milliseconds, and show the time. */
  advance(now) {
    if (this.playing) {
      const elapsed = Math.min((now - (this.lastFrame ?? now)) / 1000, LONGEST_FRAME);
      this.lastFrame = now;
      this.seek(this.time + elapsed * Number(element("speed").value));
      this.playing = this.time < this.end;
    }
    element("time").value = this.time;
    setText(element("play"), this.playing ? "Pause" : "Play");
    setText(element("clock"), `t = ${formatted(this.time, this.end)} s`);
  }
}
