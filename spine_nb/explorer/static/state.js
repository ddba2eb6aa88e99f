// The scene, which Python computed and which never changes, and the state, which the reader's actions change.
// Throughout the scripts, i is a row, j, u and v are vertices, c is a class and f is a feature.

import { byId, decodeBase64, formatNumber, lerp, maxBy, range, sum } from "./util.js";

const ARRAY_TYPES = {
  float32: Float32Array,
  int32: Int32Array,
  int16: Int16Array,
  int8: Int8Array,
  uint8: Uint8Array,
};

/** A JSON reviver for the arrays that Python encoded. A matrix becomes a list of rows that share one buffer. */
function decodeArray(_key, value) {
  if (value?.base64 === undefined) return value;
  const numbers = new ARRAY_TYPES[value.dtype](decodeBase64(value.base64).buffer);
  const [count, width] = value.shape;
  if (width === undefined) return numbers;
  return range(count).map((i) => numbers.subarray(i * width, (i + 1) * width));
}

export const scene = JSON.parse(byId("scene").textContent, decodeArray);
export const rows = scene.rows;
export const columns = scene.columns;
export const classes = scene.classes;
export const finalStage = scene.stages.at(-1);

export const state = {
  stage: finalStage,
  view: scene.view, // "graph" or "projection"
  hiddenClasses: new Set(),
  colouring: null,
  tab: "point", // the open tab of the panel: "point", "selection" or "row"
  selected: new Set(), // vertices of the final stage
  point: null, // the handle's position { u, v, tau }, with u === v on a vertex
  route: { vertices: [] }, // the path or loop that the slider follows; a loop ends with its first vertex
  moving: false, // whether the handle is being moved along its route
  row: null, // the row that is being explained
  allFeatures: false, // whether the panel lists every feature
};

export const vertexPoint = (j) => ({ u: j, v: j, tau: 0 });
export const nearerEnd = ({ u, v, tau }) => (tau < 0.5 ? u : v);
export const isChecked = (option) => byId(`show-${option}`).checked;
export const isClassShown = (c) => !state.hiddenClasses.has(c);
export const isMisclassified = (i) => scene.has_errors && rows.label[i] !== rows.predicted[i];

/** The number of rows of each class in a Mapper's node, with zero for a hidden class. */
export function shownClassCounts(j) {
  return Array.from(state.stage.class_counts[j], (count, c) => (isClassShown(c) ? count : 0));
}

export const shownRowCount = (j) => (scene.mapper ? sum(shownClassCounts(j)) : state.stage.count[j]);
export const isVertexShown = (j) =>
  scene.mapper ? shownRowCount(j) > 0 : isClassShown(state.stage.skeleton[j]);
export const shownVertices = () => range(state.stage.skeleton.length).filter(isVertexShown);

/** The class of a classifier's vertex, or the most frequent class in a Mapper's node. */
export function classOfVertex(j) {
  if (!scene.mapper) return state.stage.skeleton[j];
  const counts = shownClassCounts(j);
  return maxBy(range(classes.length), (c) => counts[c]);
}

/** A row's nearest point on the skeleton of its "own" class or of its "rival". */
export function nearestPointOf(i, side) {
  const [u, v] = rows[side].ends[i];
  return { u, v, tau: rows[side].tau[i] };
}

/** The stored feature values at a point of a segment. A category is that of the nearer end. */
export function valuesAt(stage, { u, v, tau }) {
  const first = stage.values[u];
  const second = stage.values[v];
  const nearer = tau < 0.5 ? first : second;
  return columns.map((column, f) => (column.categories ? nearer[f] : lerp(first[f], second[f], tau)));
}

/** A stored value as text: a category, or a number in the column's own units. */
export function formatValue(column, stored) {
  if (column.categories) return column.categories[stored] ?? "missing";
  return formatNumber(column.offset + column.scale * stored, column.scale);
}
