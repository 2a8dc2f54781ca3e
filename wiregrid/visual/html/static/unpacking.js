// The arrays that contents.py wrote, as the wires and surfaces that a renderer takes.

const contents = JSON.parse(document.getElementById("contents").textContent);
const ARRAY_TYPES = {
  uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array,
  int8: Int8Array, int16: Int16Array, float32: Float32Array,
};
// A segment is its start (3), its radius, its end (3), and its colours at start, middle and end as digits in base 256.
const SEGMENT_LENGTH = 8;

function remembered(compute) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key);
}

const array = remembered((place) => {
  const [type, text] = contents.arrays[place];
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new ARRAY_TYPES[type](bytes.buffer);
});

const unpackedSurface = remembered((packed) => {
  const { low, step, copies, shift } = packed;
  const points = Float32Array.from(array(packed.points), (steps, i) => low[i % 3] + steps * step[i % 3]);
  const block = array(packed.faces);
  const faces = new Uint32Array(copies * block.length);
  for (let i = 0; i < faces.length; i++) faces[i] = block[i % block.length] + shift * Math.floor(i / block.length);
  const levels = "levels" in packed ? array(packed.levels) : new Uint8Array(points.length / 3);
  const normals = packed.kind === "lobes" ? smoothNormals(points, faces) : null;
  return { ...packed, points, faces, levels, normals, palette: array(packed.palette) };
});

// A unit vector (3 each) for each point: the mean of its faces' normals. A surface without them is lit face by face.
function smoothNormals(points, faces) {
  const normals = new Float32Array(points.length);
  for (let f = 0; f < faces.length; f += 3) {
    const a = 3 * faces[f], b = 3 * faces[f + 1], c = 3 * faces[f + 2];
    for (let i = 0; i < 3; i++) {
      const j = (i + 1) % 3, k = (i + 2) % 3;
      const area = (points[b + j] - points[a + j]) * (points[c + k] - points[a + k])
        - (points[b + k] - points[a + k]) * (points[c + j] - points[a + j]);
      normals[a + i] += area;
      normals[b + i] += area;
      normals[c + i] += area;
    }
  }
  for (let p = 0; p < normals.length; p += 3) {
    const length = Math.hypot(normals[p], normals[p + 1], normals[p + 2]) || 1;
    for (let i = p; i < p + 3; i++) normals[i] /= length;
  }
  return normals;
}

// Whether a segment is one of a solid grid's wires, whose cells are drawn in its place.
const isInSurface = (segment) => Boolean(contents.cells && array(contents.wires.metal.levels)[segment]);

// The cells of the solid grids, with four points each. A triangle repeats its last.
const cellShapes = remembered((cells) => {
  const { points: shared, faces: corners } = unpackedSurface({ ...cells.corners, ...cells.metal });
  const points = Float32Array.from({ length: 3 * corners.length }, (_, i) => shared[3 * corners[(i / 3) | 0] + (i % 3)]);
  const twoTriangles = [0, 1, 2, 0, 2, 3];
  const faces = Uint32Array.from({ length: 1.5 * corners.length }, (_, i) => 4 * ((i / 6) | 0) + twoTriangles[i % 6]);
  return { points, faces, normals: Float32Array.from(array(cells.normals), (steps) => steps / 127) };
});

// Where colours blend, a corner has the mean of the cells in its group.
const colouredCells = remembered((colours) => {
  const { cells } = contents, groups = array(cells.groups);
  const levels = new Float32Array(groups.length), sums = levels.slice(), counts = levels.slice();
  if ("levels" in colours) {
    const ofCell = array(colours.levels);
    groups.forEach((group, corner) => {
      sums[group] += levels[corner] = ofCell[corner >> 2];
      counts[group]++;
    });
  }
  if (colours.blends) groups.forEach((group, corner) => (levels[corner] = sums[group] / counts[group]));
  const look = { palette: array(colours.palette), light: cells.light, opacity: 1 };
  return { kind: "cells", ...cellShapes(cells), levels, ...look };
});

// Thin wires along the rims and creases, or along every side of the cells.
const cellLines = remembered((showWires) => {
  const { lines } = contents.cells, { points } = cellShapes(contents.cells), isSharp = array(lines.isSharp);
  const corners = [...isSharp.keys()].filter((corner) => showWires || isSharp[corner]);
  const segments = new Float32Array(SEGMENT_LENGTH * corners.length);
  const place = (corner) => points.subarray(3 * corner, 3 * corner + 3);
  corners.forEach((corner, s) => {
    segments.set([...place(corner), lines.radius, ...place((corner & ~3) + ((corner + 1) & 3))], SEGMENT_LENGTH * s);
  });
  return { segments, count: corners.length, palette: array(lines.palette), light: contents.wires.light };
});

// Those of the wires that are drawn as such.
function tubesOf(wires) {
  const segments = wires.segments.filter((_, i) => !isInSurface((i / SEGMENT_LENGTH) | 0));
  return { ...wires, segments, count: segments.length / SEGMENT_LENGTH };
}

function colouredWires(colours) {
  const { wires } = contents;
  const [nodes, ends, neighbours, radius] = [wires.nodes, wires.ends, wires.neighbours, wires.radius].map(array);
  const levels = array(colours.levels);
  const segments = new Float32Array(SEGMENT_LENGTH * radius.length);
  const levelAt = (s, end) => (colours.blends ? (levels[s] + levels[neighbours[2 * s + end]]) >> 1 : levels[s]);
  for (let s = 0, at = 0; s < radius.length; s++, at += SEGMENT_LENGTH) {
    for (let axis = 0; axis < 3; axis++) {
      segments[at + axis] = nodes[3 * ends[2 * s] + axis];
      segments[at + 4 + axis] = nodes[3 * ends[2 * s + 1] + axis];
    }
    segments[at + 3] = isInSurface(s) ? 0 : Math.max(radius[s], wires.leastRadius) / wires.metres;
    segments[at + 7] = levelAt(s, 0) + 256 * levels[s] + 65536 * levelAt(s, 1);
  }
  return { segments, count: radius.length, palette: array(colours.palette), light: wires.light };
}
