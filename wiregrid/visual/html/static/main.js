// The reader's choices, and when the picture is painted.

const SETTLING_MILLISECONDS = 150;
const MOST_CANVAS_PIXELS = 9e6;

const viewport = byId("viewport");
const camera = new Camera(contents.camera);
const choice = { ...contents.first };
let canvas = viewport.querySelector("canvas");
let paint, shown, picked = null, nextFrame = 0, settling = 0;

function chooseRenderer() {
  paint = webglRenderer(canvas);
  if (!paint) return fallBack();
  canvas.dataset.renderer = "webgl";
  canvas.addEventListener("webglcontextlost", () => {
    fallBack();
    draw();
  });
}

// A canvas keeps the kind of context that it first gave, so another takes its place.
function fallBack() {
  const plain = document.createElement("canvas");
  canvas.replaceWith(plain);
  canvas = plain;
  canvas.dataset.renderer = "raster";
  paint = rasterRenderer(canvas);
}

function showChoice() {
  const setting = contents.settings[choice.excitation];
  const chosenCase = contents.cases[choice.excitation][choice.frequency];
  const picture = chosenCase.pictures[choice.quantity];
  const surfaces = [...setting.surfaces, chosenCase.arrows].filter(Boolean).map(unpackedSurface);
  if (contents.cells) surfaces.push(colouredCells(picture.cells ?? contents.cells.metal));
  // What is translucent comes last, with the marks of errors before the sheets through which they are seen.
  const rank = ({ opacity, kind }) => (opacity === 1 ? 0 : kind === "error" || kind === "warning" ? 1 : 2);
  surfaces.sort((a, b) => rank(a) - rank(b));
  const wires = colouredWires(picture.wires ?? contents.wires.metal);
  const lines = contents.cells ? [cellLines(byId("grid-wires").checked)] : [];
  shown = { setting, chosenCase, surfaces, wires, tubes: [tubesOf(wires), ...lines].filter(({ count }) => count) };
  byId("caption").textContent = picture.caption;
  byId("hertz").textContent = contents.frequencies[choice.frequency];
  writeLegend(setting.legend);
  writeColourBar("bar", picture.bar);
  writeColourBar("wire-bar", picture.wireBar);
  writePicked(picked, chosenCase);
}

// A picture at rest has more pixels than the screen, which smooths its edges.
function draw(isMoving = false) {
  const [width, height] = [viewport.clientWidth, viewport.clientHeight];
  if (!width || !height) return;
  camera.resize(width, height);
  const density = isMoving ? 1 : Math.max(2, devicePixelRatio);
  const view = camera.projection(Math.min(density, Math.sqrt(MOST_CANVAS_PIXELS / (width * height))));
  if (canvas.width !== view.width) canvas.width = view.width;
  if (canvas.height !== view.height) canvas.height = view.height;
  paint(view, shown.tubes, shown.surfaces);
  viewport.setAttribute("aria-busy", isMoving);
  annotate();
}

function annotate() {
  const { segments } = shown.wires, at = SEGMENT_LENGTH * picked;
  const middle = [0, 1, 2].map((axis) => (segments[at + axis] + segments[at + 4 + axis]) / 2);
  writeNames(camera.projection(), shown.setting.names, picked === null ? null : middle);
  writeAxes(camera.axes);
}

function drawSoon() {
  viewport.setAttribute("aria-busy", true);
  clearTimeout(settling);
  nextFrame ||= requestAnimationFrame(() => {
    nextFrame = 0;
    draw(true);
    settling = setTimeout(draw, SETTLING_MILLISECONDS);
  });
}

function offer(id, labels) {
  const control = byId(id);
  control.parentElement.hidden = labels.length < 2;
  if (control.type === "range") control.max = labels.length - 1;
  else control.append(...labels.map((label, i) => new Option(label, i)));
  control.autocomplete = "off";
  control.value = choice[id];
  control.addEventListener(control.type === "range" ? "input" : "change", () => {
    choice[id] = Number(control.value);
    showChoice();
    drawSoon();
  });
}

offer("quantity", contents.quantities);
offer("excitation", contents.excitations);
offer("frequency", contents.frequencies);
byId("grid-wires").parentElement.hidden = !contents.cells;
byId("grid-wires").checked = Boolean(contents.cells?.lines.showWires);
byId("grid-wires").addEventListener("change", () => {
  showChoice();
  drawSoon();
});
byId("reset").addEventListener("click", () => {
  camera.reset();
  drawSoon();
});
followGestures(viewport, camera, {
  moved: drawSoon,
  clicked(x, y) {
    picked = segmentAt(camera.projection(), shown.wires, shown.surfaces, x, y);
    writePicked(picked, shown.chosenCase);
    annotate();
  },
});
writeFixedLabels();
chooseRenderer();
showChoice();
draw();
new ResizeObserver(() => {
  if (viewport.clientWidth !== camera.width || viewport.clientHeight !== camera.height) draw();
}).observe(viewport);
