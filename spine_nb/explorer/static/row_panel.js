// The panel of one row: the explanation of its prediction, and the queue of rows to step through.

import { imageOf, signedImageOf } from "./colours.js";
import { ALL_ROWS, captioned, deviations, featureProfile, imageProfile, stripMark } from "./profile.js";
import {
  classes,
  columns,
  finalStage,
  formatValue,
  isClassShown,
  isMisclassified,
  nearestPointOf,
  rows,
  scene,
  state,
  valuesAt,
} from "./state.js";
import { byId, element, maximum, note, plural, range, sum } from "./util.js";

const LISTED_CONTRIBUTIONS = 8;
const QUEUE_PAGE = 60; // buttons
const OWN_COLOUR = [27, 120, 55]; // --own and --rival in the style sheet
const RIVAL_COLOUR = [142, 42, 155];

export function describeRow(i) {
  const name = `Row ${rows.names[i]}`;
  if (scene.mapper && !scene.labelled) return name;
  const mistake = isMisclassified(i) ? `, taken for ${classes[rows.predicted[i]].name}` : "";
  return `${name}: ${classes[rows.label[i]].name}${mistake}`;
}

/** A button that opens a row. */
export function rowButton(i, ...children) {
  const button = element("button", "", ...children);
  button.dataset.row = i;
  button.title = describeRow(i);
  return button;
}

/** The name of a row's "own" or "rival" class, in the colour of that side. */
function sideName(i, side) {
  const c = finalStage.skeleton[nearestPointOf(i, side).u];
  return element("b", side, classes[c].name);
}

function distanceLines(i) {
  const longest = Math.max(rows.own.distance[i], rows.rival.distance[i]) || 1;
  return ["own", "rival"].map((side) => {
    const length = rows[side].distance[i];
    const name = element("span", "name", sideName(i, side));
    const value = element("span", "value", length.toPrecision(3));
    const strip = element("span", `strip ${side}`, stripMark("bar", 0, length / longest));
    return element("div", "feature", name, value, strip);
  });
}

/** Three cells over a bar. A `share` from -1 to 1 points left for the row's own class and right for its rival. */
export function contributionLine({ own = "", label, rival = "" }, share) {
  const cells = [element("span", "own", own), element("span", "", ...label), element("span", "rival", rival)];
  const line = element("div", "contribution", ...cells);
  if (share !== undefined) {
    const end = 0.5 + share / 2;
    const bar = share > 0 ? stripMark("bar rival", 0.5, end) : stripMark("bar own", end, 0.5);
    line.append(element("div", "strip", bar));
  }
  return line;
}

/** The features that contribute most to the decision, with their values at the two nearest points. */
function contributionTable(i, ownValues, rivalValues) {
  const contributions = rows.contributions[i];
  const order = range(columns.length).sort((f, g) => Math.abs(contributions[g]) - Math.abs(contributions[f]));
  const lines = order.slice(0, LISTED_CONTRIBUTIONS).map((f) => {
    const format = (values) => formatValue(columns[f], values[f]);
    const label = [`${columns[f].name} = `, element("b", "", format(rows.values[i]))];
    return { own: format(ownValues), label, rival: format(rivalValues), amount: contributions[f] };
  });
  const others = order.slice(LISTED_CONTRIBUTIONS).map((f) => contributions[f]);
  if (others.length) lines.push({ label: [plural(others.length, "other feature")], amount: sum(others) });
  if (rows.offset[i]) lines.push({ label: ["the classes' learned offsets"], amount: rows.offset[i] });

  const largest = maximum(lines.map(({ amount }) => Math.abs(amount))) || 1;
  const parts = [
    element("h3", "", "The features that decided"),
    contributionLine({ own: sideName(i, "own"), label: ["this row"], rival: sideName(i, "rival") }),
    ...lines.map((line) => contributionLine(line, line.amount / largest)),
    note("Each side shows the nearest point of that skeleton. A bar points to the class that it favours."),
  ];
  if (rows.values[i].some(Number.isNaN)) {
    parts.push(note("A missing value contributes as the value that the model imputed."));
  }
  return parts;
}

/** The row, the contribution of each pixel, and the two nearest points, as images. */
function contributionImages(i, ownValues, rivalValues) {
  const contributions = Array.from(rows.contributions[i]);
  const largest = maximum(contributions.map(Math.abs)) || 1;
  const heatMap = signedImageOf(contributions, largest, RIVAL_COLOUR, OWN_COLOUR);
  const figures = [
    captioned(imageOf(rows.values[i]), "This row"),
    captioned(heatMap, "Pixels for ", sideName(i, "own"), " and for ", sideName(i, "rival")),
    captioned(imageOf(ownValues), "Nearest point of ", sideName(i, "own")),
    captioned(imageOf(rivalValues), "Nearest point of ", sideName(i, "rival")),
  ];
  const parts = [element("div", "images even", ...figures)];
  if (Math.abs(rows.offset[i]) > Math.abs(sum(contributions))) {
    const side = rows.offset[i] > 0 ? "rival" : "own";
    parts.push(note("The classes' learned offsets outweigh the pixels, for ", sideName(i, side), "."));
  }
  return parts;
}

/** The explanation of a classifier's prediction. A Mapper predicts nothing, so its row gets a profile. */
function rowExplanation(i) {
  const values = rows.values[i];
  if (scene.mapper && scene.image) return imageProfile(values, ALL_ROWS, "This row");
  if (scene.mapper) return featureProfile(values, ALL_ROWS, deviations(values, ALL_ROWS), "What stands out");
  const ownValues = valuesAt(finalStage, nearestPointOf(i, "own"));
  const rivalValues = valuesAt(finalStage, nearestPointOf(i, "rival"));
  const showContributions = scene.image ? contributionImages : contributionTable;
  return [
    element("h3", "", "Distance to the skeleton of"),
    ...distanceLines(i),
    ...showContributions(i, ownValues, rivalValues),
  ];
}

/** The rows to step through, without those of hidden classes. */
export const shownQueue = () => Array.from(rows.queue).filter((i) => isClassShown(rows.label[i]));

function queueButton(i) {
  const confusion = `${classes[rows.label[i]].name} → ${classes[rows.predicted[i]].name}`;
  const caption = isMisclassified(i) ? confusion : rows.names[i];
  const content = scene.image ? [imageOf(rows.values[i], describeRow(i)), caption] : [describeRow(i)];
  const button = rowButton(i, ...content);
  button.ariaPressed = String(i === state.row);
  return button;
}

/** The page of the queue that holds the current row. */
function drawQueue() {
  const queue = shownQueue();
  const first = QUEUE_PAGE * Math.floor(Math.max(queue.indexOf(state.row), 0) / QUEUE_PAGE);
  const buttons = queue.slice(first, first + QUEUE_PAGE).map(queueButton);
  const pageLabel =
    queue.length > QUEUE_PAGE ? `: ${first + 1} to ${first + buttons.length} of ${queue.length}` : "";
  byId("queue-title").textContent = queue.length ? rows.queue_title + pageLabel : "";
  byId("queue").className = scene.image ? "gallery" : "list";
  byId("queue").replaceChildren(...buttons);
}

export function drawRowPanel() {
  byId("row-title").textContent = describeRow(state.row);
  byId("explanation").replaceChildren(...rowExplanation(state.row));
  drawQueue();
}
