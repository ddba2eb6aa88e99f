// The panel of a point of the graph: its counts, its profile and its nearest rows.

import { classBadge, imageOf, paletteColour } from "./colours.js";
import { ALL_ROWS, deviations, featureProfile, imageProfile, LISTED_FEATURES } from "./profile.js";
import { describeRow, rowButton } from "./row_panel.js";
import {
  columns,
  finalStage,
  formatValue,
  nearerEnd,
  rows,
  scene,
  shownClassCounts,
  shownRowCount,
  state,
  valuesAt,
} from "./state.js";
import { byId, element, maximum, minimum, note, percent, plural, range } from "./util.js";

/** A vertex's number within its own skeleton. */
const localNumber = (j) => j - state.stage.skeleton.indexOf(state.stage.skeleton[j]);
export const vertexName = (j) => `${scene.mapper ? "Node" : "Vertex"} ${localNumber(j)}`;

/** A vertex's number of rows, its error rate, and its value in the current colouring. */
export function describeVertex(j) {
  const { stage, colouring } = state;
  const count = stage.count[j];
  const hiddenCount = count - shownRowCount(j);
  const hiddenRows = hiddenCount ? `, ${hiddenCount} of them hidden` : "";
  const facts = [`${scene.mapper ? "Holds" : "Stands for"} ${plural(count, "row")}${hiddenRows}`];
  if (scene.has_errors && count) facts.push(`${percent(stage.errors[j])} misclassified`);
  if (colouring.kind !== "class" && colouring.kind !== "errors") {
    facts.push(`${colouring.name}: ${colouring.format(colouring.vertex(j))}`);
  }
  return facts.join(" · ");
}

/** The number of rows in each class, as a stacked bar and its legend. */
export function classBar(counts) {
  const present = range(counts.length).filter((c) => counts[c]);
  present.sort((a, b) => counts[b] - counts[a]);
  const pieces = present.map((c) => {
    const piece = element("span");
    piece.style.flex = counts[c];
    piece.style.background = paletteColour(c);
    return piece;
  });
  const entries = present.map((c) =>
    element("span", "", classBadge(c), ` (${counts[c].toLocaleString("en")})`),
  );
  return [element("div", "mix", ...pieces), element("div", "legend", ...entries)];
}

/** The rows that Python found nearest to this vertex, or to the closest query point of this segment. */
function nearestRows({ u, v, tau }) {
  const { nearest, edge_queries, skeleton, edges } = state.stage;
  const query = Math.round(tau * (edge_queries + 1));
  if (u === v || query === 0) return nearest[u];
  if (query === edge_queries + 1) return nearest[v];
  const e = edges.findIndex((edge) => edge.includes(u) && edge.includes(v));
  const fromFirstEnd = edges[e][0] === u ? query : edge_queries + 1 - query;
  return nearest[skeleton.length + e * edge_queries + fromFirstEnd - 1];
}

/** The nearest rows, as a gallery of images or as a table. */
function nearestRowList(point) {
  const found = Array.from(nearestRows(point)).filter((i) => i >= 0);
  const hasClasses = scene.labelled || !scene.mapper;
  const title = scene.mapper ? "Its most central rows" : "The nearest real rows";
  const heading = element("h3", "", title + (scene.sampled ? " in this page" : ""));
  if (scene.image) {
    const caption = (i) => (hasClasses ? classBadge(rows.label[i]) : rows.names[i]);
    const buttons = found.map((i) => rowButton(i, imageOf(rows.values[i], describeRow(i)), caption(i)));
    return [heading, element("div", "gallery", ...buttons)];
  }
  const listed = state.allFeatures ? columns : columns.slice(0, LISTED_FEATURES);
  const line = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const header = line("th", ["row", hasClasses ? "class" : "", ...listed.map(({ name }) => name)]);
  const lines = found.map((i) => {
    const cells = listed.map((column, f) => formatValue(column, rows.values[i][f]));
    return line("td", [rowButton(i, rows.names[i]), hasClasses ? classBadge(rows.label[i]) : "", ...cells]);
  });
  return [heading, element("div", "scroll", element("table", "", header, ...lines))];
}

/** The names of the rows in a Mapper's node, to read or copy. */
function memberList(j) {
  const names = Array.from(state.stage.members[j], (i) => rows.names[i]);
  const heading = `List its ${plural(names.length, "row")}${scene.sampled ? " in this page" : ""}`;
  return element("details", "", element("summary", "", heading), names.join(", "));
}

/** How much each feature varies along the route, as a share of its axis. */
function variationOnRoute() {
  const { axis_min, axis_max } = scene.profiles;
  return columns.map((column, f) => {
    const values = state.route.vertices.map((j) => state.stage.values[j][f]);
    const extent = maximum(values) - minimum(values);
    return column.categories ? Math.min(extent, 0.5) : extent / (axis_max[f] - axis_min[f]) || 0;
  });
}

function pointProfile(point, group) {
  if (!state.stage.values) return [note("To keep the page small, it holds no features for this phase.")];
  const values = valuesAt(state.stage, point);
  if (scene.image) {
    return imageProfile(values, group, point.u === point.v ? vertexName(point.u) : "A blend of the two ends");
  }
  if (!state.moving) return featureProfile(values, group, deviations(values, group), "What stands out");
  state.route.variation ??= variationOnRoute();
  return featureProfile(values, group, state.route.variation, "What changes most");
}

export function drawPointPanel() {
  const { stage, point } = state;
  byId("walk").hidden = !point || state.route.vertices.length < 2;
  byId("select-here").hidden = !point || stage !== finalStage;
  for (const id of ["point-facts", "profile", "neighbours"]) byId(id).replaceChildren();
  if (!point) {
    byId("point-title").textContent = "Every class is hidden";
    return;
  }
  const { u, v, tau } = point;
  const onVertex = u === v;
  const group = scene.mapper ? ALL_ROWS : stage.skeleton[u];
  byId("point-title").textContent = onVertex ? vertexName(u) : `Segment ${localNumber(u)}–${localNumber(v)}`;
  if (!scene.mapper) byId("point-title").append(" of class ", classBadge(group));
  byId("point-facts").textContent = onVertex
    ? describeVertex(u)
    : `${Math.round(100 * tau)}% of the way along`;

  if (scene.mapper && scene.labelled) byId("profile").append(...classBar(shownClassCounts(nearerEnd(point))));
  byId("profile").append(...pointProfile(point, group));
  if (rows) byId("neighbours").append(...nearestRowList(point));
  if (rows && scene.mapper && onVertex) byId("neighbours").append(memberList(u));
}
