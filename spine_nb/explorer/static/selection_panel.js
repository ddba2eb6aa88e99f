// The panel of a selection: its size, its classes, the features that set it apart, and its download.

import { imageOf, signedImageOf } from "./colours.js";
import { classBar } from "./point_panel.js";
import { allFeaturesButton, BLUE, captioned, LISTED_FEATURES, RED, stripMark } from "./profile.js";
import { compareGroups, csvFile, groupsOf, otherGroups } from "./selection.js";
import { classes, columns, formatValue, isVertexShown, rows, scene, state } from "./state.js";
import { byId, clamp, element, maximum, note, percent, plural, sum } from "./util.js";

const INFINITE_EFFECT = 1e6; // a larger effect size is the rounding error of a standard deviation of zero
const MIN_EFFECT_AXIS = 1; // the bars' axis reaches at least this far, so that small effects look small
const DOWNLOAD_MILLISECONDS = 60_000; // the browser may read the file for this long before it is freed

export const VERTEX_NOUNS = scene.mapper ? ["node", "nodes"] : ["vertex", "vertices"];
const rowCount = (groups) => sum([...groups].map((g) => scene.groups.size[g]));
const magnitude = ({ effect }) => (Number.isNaN(effect) ? -1 : Math.min(Math.abs(effect), INFINITE_EFFECT));

/** A branch's entry in the menu. It has the same number as in a Mapper's report. */
export function describeBranch({ nodes, closed, support }, number) {
  const facts = [plural(nodes.length, ...VERTEX_NOUNS)];
  if (closed) facts.push("a loop");
  if (support !== null) facts.push(`support ${support.toFixed(2)}`);
  const owner = scene.mapper ? "" : ` of ${classes[scene.stages.at(-1).skeleton[nodes[0]]].name}`;
  return `Branch ${number}${owner}: ${facts.join(", ")}`;
}

function formatEffect(effect) {
  if (Number.isNaN(effect)) return "–";
  const size = Math.abs(effect) < INFINITE_EFFECT ? Math.abs(effect).toFixed(2) : "∞";
  return `${effect < 0 ? "−" : "+"}${size}`;
}

/** One line of the comparison, with a bar that points right if the feature is higher in the selection. */
function comparisonLine({ name, f, category, mean, othersMean, effect }, axisLimit) {
  const format = (value) =>
    category !== undefined && value >= 0 ? percent(value) : formatValue(columns[f], value);
  const end = 0.5 + clamp(effect / axisLimit || 0, -1, 1) / 2;
  const bar = effect > 0 ? stripMark("bar higher", 0.5, end) : stripMark("bar lower", end, 0.5);
  const cells = [name, format(mean), format(othersMean), formatEffect(effect), element("div", "strip", bar)];
  return element("tr", "", ...cells.map((cell) => element("td", "", cell)));
}

function comparisonImages(features, axisLimit) {
  const valuesOf = (field) => features.map((feature) => feature[field] || 0);
  const figures = [
    captioned(signedImageOf(valuesOf("effect"), axisLimit, RED, BLUE), "Effect size; red is brighter"),
    captioned(imageOf(valuesOf("mean")), "Selected"),
    captioned(imageOf(valuesOf("othersMean")), "The rest"),
  ];
  return element("div", "images", ...figures);
}

/** The features, ranked by the size of their effect. */
function comparison(groups, others) {
  const features = compareGroups(groups, others);
  const finiteSizes = features.map(magnitude).filter((size) => size < INFINITE_EFFECT);
  const axisLimit = Math.max(maximum(finiteSizes), MIN_EFFECT_AXIS);
  const ranked = [...features].sort((a, b) => magnitude(b) - magnitude(a));
  const listed = state.allFeatures ? ranked : ranked.slice(0, LISTED_FEATURES);
  const headings = ["mean of", "selected", "the rest", "d", ""].map((text) => element("th", "", text));
  const lines = listed.map((feature) => comparisonLine(feature, axisLimit));

  const parts = [element("h3", "", `What sets them apart from the other ${plural(rowCount(others), "row")}`)];
  if (scene.image) parts.push(comparisonImages(features, axisLimit));
  parts.push(element("table", "effects", element("tr", "", ...headings), ...lines));
  if (ranked.length > LISTED_FEATURES) parts.push(allFeaturesButton(ranked.length));
  parts.push(note("Cohen's d is the difference between the two means, in pooled standard deviations."));
  if (scene.sampled && !scene.groups.moments) {
    parts.push(
      note("These are estimates from the rows that the page draws, which are not a uniform sample."),
    );
  }
  return parts;
}

function classCounts(groups) {
  const counts = classes.map(() => 0);
  for (const g of groups) counts[scene.groups.label[g]] += scene.groups.size[g];
  return counts;
}

function selectionDetails(groups) {
  if (!rows) return [note("This page holds no rows, so it can neither compare nor download a selection.")];
  if (groups.size === 0) return [];
  const parts = [];
  if (!scene.download.complete) {
    const limit =
      "The table is too large for this page, so the download lists every selected row without its features.";
    parts.push(note(limit, " Its column row_number is the row's position in the table, counted from 0."));
  }
  if (state.hiddenClasses.size) parts.push(note("Rows of hidden classes are left out."));
  if (scene.labelled || !scene.mapper) parts.push(...classBar(classCounts(groups)));
  const others = otherGroups(groups);
  if (others.size === 0) return [...parts, note("Every row is selected, so none is left to compare with.")];
  return [...parts, ...comparison(groups, others)];
}

export function drawSelectionPanel() {
  const vertices = [...state.selected].filter(isVertexShown);
  const groups = groupsOf(vertices);
  const facts = [plural(vertices.length, ...VERTEX_NOUNS)];
  if (rows) facts.push(plural(rowCount(groups), "row"));
  byId("selection-title").textContent = vertices.length ? facts.join(", ") : "Nothing is selected";
  byId("clear").hidden = state.selected.size === 0;
  byId("download").hidden = groups.size === 0;
  byId("selection-help").open = vertices.length === 0;
  byId("comparison").replaceChildren(...selectionDetails(groups));
}

export async function downloadSelection() {
  const link = element("a");
  link.download = "selection.csv";
  link.href = URL.createObjectURL(await csvFile(groupsOf(state.selected)));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MILLISECONDS);
}
