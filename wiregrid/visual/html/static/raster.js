// The renderer for browsers without WebGL. It makes the same picture pixel by pixel, with a depth buffer of its own.

function rasterRenderer(canvas) {
  const context = canvas.getContext("2d");
  let frame = null;
  return (view, tubes, surfaces) => {
    const { width, height } = view;
    if (frame?.width !== width || frame.height !== height) {
      const image = context.createImageData(width, height);
      frame = { width, height, image, pixels: image.data, depths: new Float32Array(width * height) };
    }
    frame.pixels.fill(255);
    frame.depths.fill(-Infinity);
    for (const wires of tubes) rasterWires(frame, view, wires);
    for (const surface of surfaces) rasterSurface(frame, view, surface);
    context.putImageData(frame.image, 0, 0);
  };
}

function rasterWires({ width, height, pixels, depths }, view, { segments, count, palette, light }) {
  const ends = projected(view, segments, SEGMENT_LENGTH / 2);
  const [lampX, lampY, lampZ] = LAMP;
  for (let s = 0; s < count; s++) {
    // Half a pixel is taken off, so that whole numbers are the pixels' centres.
    const x0 = ends[6 * s] - 0.5, y0 = ends[6 * s + 1] - 0.5, z0 = ends[6 * s + 2];
    const dx = ends[6 * s + 3] - ends[6 * s], dy = ends[6 * s + 4] - ends[6 * s + 1], dz = ends[6 * s + 5] - z0;
    const radius = Math.max(segments[SEGMENT_LENGTH * s + 3] * view.scale, view.leastRadius);
    const levels = segments[SEGMENT_LENGTH * s + 7], middle = (levels >> 8) & 255;
    const span = Math.max(Math.sqrt(dx * dx + dy * dy), 1e-4), tilt = dz / Math.sqrt(span * span + dz * dz);
    const alongX = span > 1e-4 ? dx / span : 1, alongY = span > 1e-4 ? dy / span : 0;
    const isLevel = Math.abs(alongY) < 1e-6;
    const slope = isLevel ? 0 : alongX / alongY, reach = isLevel ? Infinity : radius / Math.abs(alongY);
    const left = Math.max(x0 + Math.min(dx, 0) - radius, 0), right = Math.min(x0 + Math.max(dx, 0) + radius, width - 1);
    const bottom = Math.min(y0 + Math.max(dy, 0) + radius, height - 1);
    for (let y = Math.max(Math.ceil(y0 + Math.min(dy, 0) - radius), 0) | 0; y <= bottom; y++) {
      const onAxis = x0 + (y - y0) * slope, last = Math.min(right, onAxis + reach);
      for (let x = Math.ceil(Math.max(left, onAxis - reach)) | 0; x <= last; x++) {
        const across = (y - y0) * alongX - (x - x0) * alongY;
        const bulge = Math.sqrt(Math.max(radius * radius - across * across, 0));
        const part = clamp(((x - x0) * alongX + (y - y0) * alongY + bulge * tilt) / span, 0, 1);
        const asideX = x - x0 - part * dx, asideY = y - y0 - part * dy;
        const squared = radius * radius - asideX * asideX - asideY * asideY;
        if (squared < 0) continue;
        const rise = Math.sqrt(squared), z = z0 + part * dz + rise, at = y * width + x;
        if (z < depths[at]) continue;
        depths[at] = z;
        const level = middle + ((part < 0.5 ? levels & 255 : levels >> 16) - middle) * Math.abs(2 * part - 1);
        const facing = Math.max(asideX * lampX + asideY * lampY + rise * lampZ, 0) / radius;
        setPixel(pixels, at, palette, level, light[0] + light[1] * facing);
      }
    }
  }
}

function rasterSurface(frame, view, { points, faces, levels, normals, palette, light, opacity }) {
  const { width, height, pixels, depths } = frame;
  const places = projected(view, points);
  const turned = normals && projected({ rows: view.rows, shift: [0, 0, 0] }, normals);
  const facingAt = (p) => facingOf(turned[3 * p], turned[3 * p + 1], turned[3 * p + 2]);
  if (opacity < 1) (frame.behind ??= new Uint8ClampedArray(pixels.length)).set(pixels);
  for (let f = 0; f < faces.length; f += 3) {
    const a = faces[f], b = faces[f + 1], c = faces[f + 2];
    const x0 = places[3 * a], y0 = places[3 * a + 1], z0 = places[3 * a + 2];
    const bx = places[3 * b] - x0, by = places[3 * b + 1] - y0, bz = places[3 * b + 2] - z0;
    const cx = places[3 * c] - x0, cy = places[3 * c + 1] - y0, cz = places[3 * c + 2] - z0;
    const nx = by * cz - bz * cy, ny = bz * cx - bx * cz, area = bx * cy - by * cx;
    if (Math.abs(area) < 1e-9) continue;
    const facing = normals ? facingAt(a) : facingOf(nx, ny, area);
    const facingToB = normals ? facingAt(b) - facing : 0, facingToC = normals ? facingAt(c) - facing : 0;
    const level = levels[a], toB = levels[b] - level, toC = levels[c] - level;
    const left = Math.max(Math.ceil(x0 + Math.min(0, bx, cx) - 0.5), 0) | 0;
    const right = Math.min(x0 + Math.max(0, bx, cx) - 0.5, width - 1);
    const bottom = Math.min(y0 + Math.max(0, by, cy) - 0.5, height - 1);
    const uStep = cy / area, vStep = -by / area;
    for (let y = Math.max(Math.ceil(y0 + Math.min(0, by, cy) - 0.5), 0) | 0; y <= bottom; y++) {
      // u and v are the shares of the corners b and c.
      let u = ((left + 0.5 - x0) * cy - (y + 0.5 - y0) * cx) / area;
      let v = ((y + 0.5 - y0) * bx - (left + 0.5 - x0) * by) / area;
      for (let x = left; x <= right; x++, u += uStep, v += vStep) {
        if (u < -1e-9 || v < -1e-9 || u + v > 1 + 1e-9) continue;
        const z = z0 + u * bz + v * cz, at = y * width + x;
        if (z < depths[at]) continue;
        depths[at] = z;
        const brightness = light[0] + light[1] * (facing + u * facingToB + v * facingToC);
        setPixel(pixels, at, palette, level + u * toB + v * toC, brightness);
        if (opacity === 1) continue;
        for (let i = 4 * at; i < 4 * at + 3; i++) pixels[i] = opacity * pixels[i] + (1 - opacity) * frame.behind[i];
      }
    }
  }
}

function facingOf(x, y, z) {
  return Math.abs(x * LAMP[0] + y * LAMP[1] + z * LAMP[2]) / (Math.sqrt(x * x + y * y + z * z) || 1);
}

function setPixel(pixels, at, palette, level, brightness) {
  const colour = 4 * ((level + 0.5) | 0);
  pixels[4 * at] = palette[colour] * brightness;
  pixels[4 * at + 1] = palette[colour + 1] * brightness;
  pixels[4 * at + 2] = palette[colour + 2] * brightness;
}
