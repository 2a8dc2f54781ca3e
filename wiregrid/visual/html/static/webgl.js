// The renderer for WebGL 2. A wire is one rectangle, in which each pixel finds its own point of a round-ended tube.

const TEXTURE_WIDTH = 2048;

const SHADER_HEAD = `#version 300 es
precision highp float;
precision highp int;
uniform mat3 rows;
uniform vec3 shift, lamp;
uniform vec2 size, light;
uniform float scale, leastRadius, opacity;
uniform highp sampler2D palette, segments;
vec3 projected(vec3 point) { return point * rows + shift; }
float depthOf(float z) { return -z / (4.0 * scale); }
vec4 clipped(vec3 place) { return vec4((2.0 * place.xy / size - 1.0) * vec2(1, -1), depthOf(place.z), 1); }
vec4 lit(float level, float facing) {
  vec3 colour = texelFetch(palette, ivec2(clamp(level + 0.5, 0.0, 255.0), 0), 0).rgb;
  return vec4(colour * (light.x + light.y * facing), opacity);
}
`;

const WIRE_SHADERS = [`
flat out vec3 start, way, levels;
flat out float radius;
vec4 texel(int at) { return texelFetch(segments, ivec2(at % ${TEXTURE_WIDTH}, at / ${TEXTURE_WIDTH}), 0); }
void main() {
  vec4 first = texel(gl_VertexID / 6 * 2), second = texel(gl_VertexID / 6 * 2 + 1);
  start = projected(first.xyz);
  way = projected(second.xyz) - start;
  radius = max(first.w * scale, leastRadius);
  levels = vec3((ivec3(second.w) >> ivec3(0, 8, 16)) & 255);
  vec2 along = length(way.xy) > 1e-4 ? normalize(way.xy) : vec2(1, 0);
  int corner = gl_VertexID % 6 - 2 * (gl_VertexID % 6 / 3);
  vec2 side = vec2(corner & 1, corner >> 1);
  vec2 outward = mat2(along, -along.y, along.x) * (2.0 * side - 1.0);
  gl_Position = clipped(vec3(start.xy + side.x * way.xy + radius * outward, 0));
}`, `
flat in vec3 start, way, levels;
flat in float radius;
out vec4 colour;
void main() {
  vec2 offset = vec2(gl_FragCoord.x, size.y - gl_FragCoord.y) - start.xy;
  float span = max(length(way.xy), 1e-4);
  vec2 along = span > 1e-4 ? way.xy / span : vec2(1, 0);
  float across = dot(offset, vec2(-along.y, along.x));
  float bulge = sqrt(max(radius * radius - across * across, 0.0));
  float part = clamp((dot(offset, along) + bulge * way.z / max(length(way), 1e-4)) / span, 0.0, 1.0);
  vec2 aside = offset - part * way.xy;
  float squared = radius * radius - dot(aside, aside);
  if (squared < 0.0) discard;
  vec3 normal = vec3(aside, sqrt(squared));
  gl_FragDepth = 0.5 + 0.5 * depthOf(start.z + part * way.z + normal.z);
  float level = mix(levels.y, part < 0.5 ? levels.x : levels.z, abs(2.0 * part - 1.0));
  colour = lit(level, max(dot(normal, lamp) / radius, 0.0));
}`];

const SURFACE_SHADERS = [`
layout(location = 0) in vec3 point;
layout(location = 1) in float pointLevel;
layout(location = 2) in vec3 normal;
out vec3 place;
out float level, facing;
invariant gl_Position;
void main() {
  place = projected(point);
  level = pointLevel;
  facing = abs(dot(normal * rows, lamp)) / scale;
  gl_Position = clipped(place);
}`, `
in vec3 place;
in float level, facing;
uniform bool isSmooth;
out vec4 colour;
void main() {
  vec3 faceNormal = normalize(cross(dFdx(place), dFdy(place)));
  colour = lit(level, isSmooth ? facing : abs(dot(faceNormal, lamp)));
}`];

// Null where the browser has no WebGL 2, or cannot compile the shaders.
function webglRenderer(canvas) {
  const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, preserveDrawingBuffer: true });
  const [wireProgram, surfaceProgram] = [WIRE_SHADERS, SURFACE_SHADERS].map((sources) => gl && linked(gl, sources));
  if (!wireProgram || !surfaceProgram) return null;

  for (const unit of [gl.TEXTURE0, gl.TEXTURE1]) {
    gl.activeTexture(unit);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
  }
  gl.enable(gl.DEPTH_TEST);
  gl.depthFunc(gl.LEQUAL);
  gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  gl.clearColor(1, 1, 1, 1);

  const buffersOf = remembered(({ points, levels, normals, faces }) => {
    const buffers = gl.createVertexArray();
    const fill = (target, values) => {
      gl.bindBuffer(target, gl.createBuffer());
      gl.bufferData(target, values, gl.STATIC_DRAW);
    };
    gl.bindVertexArray(buffers);
    [[points, 3], [Float32Array.from(levels), 1], [normals, 3]].forEach(([values, width], location) => {
      if (!values) return;
      fill(gl.ARRAY_BUFFER, values);
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, width, gl.FLOAT, false, 0, 0);
    });
    fill(gl.ELEMENT_ARRAY_BUFFER, faces);
    return buffers;
  });

  function use(program, view, { palette, light, normals, opacity = 1 }) {
    const at = (name) => gl.getUniformLocation(program, name);
    gl.useProgram(program);
    gl.uniformMatrix3fv(at("rows"), false, view.rows.flat());
    gl.uniform3fv(at("shift"), view.shift);
    gl.uniform3fv(at("lamp"), LAMP);
    gl.uniform2f(at("size"), view.width, view.height);
    gl.uniform2fv(at("light"), light);
    gl.uniform1f(at("scale"), view.scale);
    gl.uniform1f(at("leastRadius"), view.leastRadius);
    gl.uniform1f(at("opacity"), opacity);
    gl.uniform1i(at("isSmooth"), Boolean(normals));
    gl.uniform1i(at("segments"), 1);
    gl.activeTexture(gl.TEXTURE0);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 256, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, palette);
  }

  let loadedWires = null;
  function paintWires(view, wires) {
    if (wires !== loadedWires) {
      const rows = Math.ceil(wires.segments.length / 4 / TEXTURE_WIDTH);
      const padded = new Float32Array(4 * TEXTURE_WIDTH * rows);
      padded.set(wires.segments);
      gl.activeTexture(gl.TEXTURE1);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA32F, TEXTURE_WIDTH, rows, 0, gl.RGBA, gl.FLOAT, padded);
      loadedWires = wires;
    }
    use(wireProgram, view, wires);
    gl.bindVertexArray(null);
    gl.drawArrays(gl.TRIANGLES, 0, 6 * wires.count);
  }

  function paintSurface(view, surface) {
    const draw = () => gl.drawElements(gl.TRIANGLES, surface.faces.length, gl.UNSIGNED_INT, 0);
    use(surfaceProgram, view, surface);
    gl.bindVertexArray(buffersOf(surface));
    if (surface.opacity < 1) {
      // Its depth goes first, so that only its nearest layer is blended in and the faces need no sorting.
      gl.colorMask(false, false, false, false);
      draw();
      gl.colorMask(true, true, true, true);
      gl.enable(gl.BLEND);
    }
    draw();
    gl.disable(gl.BLEND);
  }

  return (view, tubes, surfaces) => {
    gl.viewport(0, 0, view.width, view.height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    for (const wires of tubes) paintWires(view, wires);
    for (const surface of surfaces) paintSurface(view, surface);
  };
}

function linked(gl, sources) {
  const program = gl.createProgram();
  [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((type, i) => {
    const shader = gl.createShader(type);
    gl.shaderSource(shader, SHADER_HEAD + sources[i]);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  });
  gl.linkProgram(program);
  return gl.getProgramParameter(program, gl.LINK_STATUS) ? program : null;
}
