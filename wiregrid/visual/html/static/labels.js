// All that is written round and over the picture. Text enters the page only as textContent, and never as markup.

const SEPARATOR = "  ·  ";
const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const AXES = { x: "#d6361f", y: "#1e9e4a", z: "#1f4fd6" };

const byId = (id) => document.getElementById(id);

function element(text, className = "", style = {}, tag = "span") {
  const made = Object.assign(document.createElement(tag), { textContent: text, className });
  Object.assign(made.style, style);
  return made;
}

function withUnit(value, unit) {
  const rounded = Number(value.toPrecision(3));
  const power = rounded ? clamp(Math.floor(Math.log10(rounded) / 3 + 1e-9), -5, 4) : 0;
  return `${Number((rounded / 1000 ** power).toPrecision(3))} ${PREFIXES[power + 5]}${unit}`;
}

function writeFixedLabels() {
  for (const id of ["title", "scale", "omissions"]) byId(id).textContent = contents[id];
  for (const { name, colour, text } of contents.key) {
    byId("key").append(element(name, "", { color: colour }), element(text));
  }
}

function writeLegend(legend) {
  byId("legend").replaceChildren(...legend.map(({ symbol, colour, text }) => {
    const entry = element(text);
    entry.prepend(element(symbol, "", { color: colour }));
    return entry;
  }));
}

function writeColourBar(id, bar) {
  byId(id).hidden = !bar;
  if (!bar) return;
  const palette = array(bar.palette), colours = byId(`${id}-colours`);
  const stops = Array.from({ length: 52 }, (_, i) => `rgb(${palette.subarray(20 * i, 20 * i + 3).join()})`);
  byId(`${id}-label`).textContent = bar.label;
  colours.style.background = `linear-gradient(to top, ${stops.join()})`;
  colours.replaceChildren(...bar.ticks.map(([at, text]) => element(text, "", { bottom: `${100 * at}%` })));
}

function writePicked(segment, shownCase) {
  byId("picked").hidden = segment === null;
  if (segment === null) return;
  const { names, ofSegment, sources, sourceOf } = contents.conductors;
  const owners = array(ofSegment), owner = owners[segment];
  const countIn = (some) => some.filter((each) => each === owner).length.toLocaleString("en");
  const facts = [names[owner]];
  if ("amperes" in shownCase && isInSurface(segment)) {
    facts.push(`surface current ${withUnit(array(shownCase.amperes)[segment], "A/m")}`);
  } else if ("amperes" in shownCase) {
    const degrees = (array(shownCase.tenthsOfDegrees)[segment] / 10).toFixed(1);
    facts.push(`current ${withUnit(array(shownCase.amperes)[segment], "A")} at ${degrees}°`);
  }
  facts.push(`segment ${countIn(owners.subarray(0, segment + 1))} of ${countIn(owners)}`);
  facts.push(`radius ${withUnit(array(contents.wires.radius)[segment], "m")}`);
  const source = sources[array(sourceOf)[owner]];
  byId("picked").replaceChildren(element(facts.join(SEPARATOR), "", {}, "p"), element(source, "source", {}, "p"));
}

function line(x, y, right, down, style = {}) {
  const transform = `translate(${x}px, ${y}px) translateY(-50%) rotate(${Math.atan2(down, right)}rad)`;
  return element("", "line", { width: `${Math.hypot(right, down)}px`, transform, ...style });
}

const centredAt = (x, y) => `translate(${x}px, ${y}px) translate(-50%, -50%)`;

function writeAxes([right, down]) {
  byId("axes").replaceChildren(...Object.entries(AXES).flatMap(([name, colour], i) => [
    line(0, 0, 28 * right[i], 28 * down[i], { background: colour }),
    element(name, "", { color: colour, transform: centredAt(37 * right[i], 37 * down[i]) }),
  ]));
}

// The most important names come first, and one that would cover them is left out. `ringed` is a point, or null.
function writeNames(view, names, ringed) {
  const layer = byId("names"), taken = [];
  const labels = names.map(({ text, colour }) => element(text, "name", { color: colour }));
  layer.replaceChildren(...labels);
  const sizes = labels.map((label) => [label.offsetWidth, label.offsetHeight]);
  names.forEach(({ anchor, offset }, i) => {
    const [x, y] = projected(view, anchor), [width, height] = sizes[i];
    const left = clamp(x + offset[0] + ((Math.sign(offset[0]) - 1) * width) / 2, 0, view.width - width);
    const top = clamp(y + offset[1] + ((Math.sign(offset[1]) - 1) * height) / 2, 0, view.height - height);
    const box = { left, top, right: left + width, bottom: top + height };
    const covers = (old) => left < old.right && old.left < box.right && top < old.bottom && old.top < box.bottom;
    labels[i].hidden = x < 0 || y < 0 || x > view.width || y > view.height || taken.some(covers);
    if (labels[i].hidden) return;
    taken.push(box);
    labels[i].style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px)`;
    layer.prepend(line(x, y, clamp(x, left, box.right) - x, clamp(y, top, box.bottom) - y));
  });
  if (ringed) layer.append(element("", "ring", { transform: centredAt(...projected(view, ringed)) }));
}
