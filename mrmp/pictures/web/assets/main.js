// Read the scene, connect the components, and draw a frame whenever something has changed.

const scene = JSON.parse(element("scene").textContent);
scene.robots = scene.robots.map((keys) => new Body(keys));
scene.movers = scene.movers.map((keys) => new Body(keys));

document.title = element("title").textContent = scene.title;
element("reason").textContent = scene.reason;
element("controls").hidden = !scene.moves;

let request;
function changed() {
  request ??= requestAnimationFrame(frame);
}

const player = new Player(scene.end, changed);
const chart = scene.task.length ? new Chart(scene, changed) : undefined;
const stage = new Stage(scene, changed);
const tooltip = new Tooltip(scene, stage, changed);

function frame(now) {
  request = undefined;
  player.advance(now);
  chart?.show(player.time);
  stage.show(player.time, tooltip.show(player.time));
}

element("zoom-in").onclick = () => stage.zoom(1.5);
element("zoom-out").onclick = () => stage.zoom(1 / 1.5);
element("fit").onclick = () => stage.fit();
element("paths").onchange = () => stage.refresh();
new ResizeObserver(() => stage.refresh()).observe(element("stage"));
