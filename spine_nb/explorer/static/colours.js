// The colourings of the map, their key, and the conversion of feature values to images.

import {
  classes,
  classOfVertex,
  columns,
  formatValue,
  isMisclassified,
  rows,
  scene,
  state,
} from "./state.js";
import { byId, clamp, element, lerp, percent, quantile, range, sum } from "./util.js";

export const GREY = "#5b6575";
const MISSING_COLOUR = "#c4c9d2";
const MAX_KEY_CATEGORIES = 12;
const NEUTRAL_LEVEL = 246; // the brightness of zero in an image of signed values

export const paletteColour = (number) => scene.palette[number % scene.palette.length];

/** Everything that the map can be coloured by. `vertex` and `row` give a value, and `format` writes it. */
export function listColourings() {
  const colourings = [];
  if (scene.labelled || !scene.mapper) {
    colourings.push({ name: scene.labelled ? "class" : "predicted class", kind: "class" });
  }
  if (scene.has_errors) {
    colourings.push({
      name: "error rate",
      kind: "errors",
      ramp: scene.ramps.heat,
      low: 0,
      format: percent,
      vertex: (j) => state.stage.errors[j],
      row: (i) => Number(isMisclassified(i)),
    });
  }
  for (const variable of scene.variables) {
    colourings.push({
      name: variable.name,
      kind: "variable",
      ramp: variable.proportion ? scene.ramps.heat : scene.ramps.plain,
      low: variable.proportion ? 0 : undefined,
      categories: variable.categories,
      format: (stored) =>
        variable.proportion && stored >= 0 ? percent(stored) : formatValue(variable, stored),
      vertex: (j) => variable.vertices[scene.stages.indexOf(state.stage)][j],
      row: (i) => variable.rows?.[i] ?? NaN,
    });
  }
  colourings.push({
    name: "distance to graph",
    kind: "distance",
    ramp: scene.ramps.heat,
    low: 0,
    format: (stored) => formatValue({ offset: 0, scale: scene.distance_scale }, stored),
    vertex: (j) => state.stage.mean_distance[j],
    row: (i) => state.stage.row_distance[i],
  });
  columns.forEach((column, f) => {
    colourings.push({
      name: column.name,
      kind: "feature",
      ramp: scene.ramps.plain,
      categories: column.categories,
      format: (stored) => formatValue(column, stored),
      vertex: (j) => state.stage.values?.[j][f] ?? NaN,
      row: (i) => rows.values[i][f],
    });
  });
  return colourings;
}

/** Functions that give the colour of a vertex and of a row, and the values at the two ends of the ramp. */
export function colourScale() {
  const { kind, categories, ramp, vertex, row } = state.colouring;
  if (kind === "class") {
    return { vertex: (j) => paletteColour(classOfVertex(j)), row: (i) => paletteColour(rows.label[i]) };
  }
  const values = range(state.stage.skeleton.length).map(vertex);
  const low = state.colouring.low ?? quantile(values, 0);
  const high = quantile(values, 1);
  function colourOf(value) {
    if (!Number.isFinite(value)) return MISSING_COLOUR;
    if (categories) return paletteColour(value);
    const share = clamp((value - low) / (high - low || 1), 0, 1);
    return ramp[Math.round(share * (ramp.length - 1))] ?? MISSING_COLOUR;
  }
  return { vertex: (j) => colourOf(values[j]), row: (i) => colourOf(row(i)), low, high };
}

/** A name with a coloured symbol before it. */
function badge(name, colour, symbol = "●") {
  const created = element("span", "badge", name);
  created.dataset.symbol = symbol;
  created.style.setProperty("--colour", colour);
  return created;
}

export const classBadge = (c) => badge(classes[c].name, paletteColour(c), classes[c].symbol);

export function drawColourKey({ low, high }) {
  const { kind, categories, ramp, format } = state.colouring;
  let key = [];
  if (categories) {
    key = categories.slice(0, MAX_KEY_CATEGORIES).map((name, k) => badge(name, paletteColour(k)));
    if (categories.length > key.length) key.push(`and ${categories.length - key.length} more`);
  } else if (kind !== "class" && Number.isFinite(high)) {
    const bar = element("span", "ramp");
    bar.style.background = `linear-gradient(to right, ${ramp.join(",")})`;
    key = [element("span", "", format(low)), bar, element("span", "", format(high))];
  }
  byId("colour-key").replaceChildren(...key);
}

/** A canvas in which `level(p, k)` is the brightness of pixel p in colour channel k. */
function canvasOf(level, description) {
  const { height, width } = scene.image;
  const rgba = new Uint8ClampedArray(4 * height * width).fill(255);
  for (let p = 0; p < height * width; p++) {
    for (let k = 0; k < 3; k++) rgba[4 * p + k] = level(p, k);
  }
  const canvas = element("canvas", "image");
  Object.assign(canvas, { height, width, role: "img", ariaLabel: description });
  canvas.getContext("2d").putImageData(new ImageData(rgba, width, height), 0, 0);
  return canvas;
}

/** Stored pixel values as an image. */
export function imageOf(values, description = "") {
  const { channels, black, white } = scene.image;
  const level = (p, k) => (255 * (values[p * channels + (k % channels)] - black)) / (white - black);
  return canvasOf(level, description);
}

/** Signed values as an image: nearly white at zero, and the full colour of its sign at `limit`. */
export function signedImageOf(values, limit, positiveColour, negativeColour) {
  const { channels } = scene.image;
  function level(p, k) {
    const value = sum(values.slice(p * channels, (p + 1) * channels)) / channels;
    const colour = value > 0 ? positiveColour : negativeColour;
    return lerp(NEUTRAL_LEVEL, colour[k], Math.min(Math.abs(value) / limit, 1));
  }
  return canvasOf(level, "");
}
