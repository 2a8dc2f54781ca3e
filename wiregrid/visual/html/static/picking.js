// The wire under a click.

const REACH_PIXELS = 6;

// The segment at or near a pixel, or null. A solid body hides its far side, and stands for its nearest wire.
function segmentAt(view, { segments, count }, surfaces, x, y) {
  const bodies = surfaces.filter(({ kind }) => kind === "cells");
  const floor = Math.max(...bodies.map((body) => depthAt(view, body, x, y)));
  const isOnBody = floor > -Infinity;
  const ends = projected(view, segments, SEGMENT_LENGTH / 2);
  let best = { segment: null, gap: isOnBody ? Infinity : REACH_PIXELS, z: -Infinity };
  for (let s = 0; s < count; s++) {
    const [x0, y0, z0, x1, y1, z1] = ends.subarray(6 * s, 6 * s + 6);
    const [dx, dy] = [x1 - x0, y1 - y0];
    const part = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    const radius = Math.max(segments[SEGMENT_LENGTH * s + 3] * view.scale, view.leastRadius);
    const aside = Math.hypot(x0 + part * dx - x, y0 + part * dy - y);
    const z = z0 + part * (z1 - z0) + Math.sqrt(Math.max(radius ** 2 - aside ** 2, 0));
    const gap = Math.max(Math.hypot(aside, Math.max(floor - z, 0)) - radius, 0);
    if (gap < best.gap || (gap === best.gap && z > best.z)) best = { segment: s, gap, z };
  }
  return best.segment;
}

// The depth of a surface's nearest face at a pixel, or -Infinity.
function depthAt(view, { points, faces }, x, y) {
  const places = projected(view, points);
  let nearest = -Infinity;
  for (let f = 0; f < faces.length; f += 3) {
    const a = 3 * faces[f], b = 3 * faces[f + 1], c = 3 * faces[f + 2];
    const turn = (p, q) => (places[p] - x) * (places[q + 1] - y) - (places[q] - x) * (places[p + 1] - y);
    const area = turn(a, b) + turn(b, c) + turn(c, a);
    const u = turn(b, c) / area, v = turn(c, a) / area, w = turn(a, b) / area;
    if (u >= 0 && v >= 0 && w >= 0) {
      nearest = Math.max(nearest, u * places[a + 2] + v * places[b + 2] + w * places[c + 2]);
    }
  }
  return nearest;
}
