// The rows of the selected vertices: how their features differ from those of the rest, and their lines of CSV.
// Python has put the rows into groups, each of which is either selected whole or not at all.

import { columns, isClassShown, rows, scene } from "./state.js";
import { decodeBase64, range } from "./util.js";

const BYTE_ORDER_MARK = "\ufeff"; // it tells a spreadsheet that the file is in UTF-8
const LINE_END = "\r\n";

/** The features that are compared: each numeric column, and an indicator of each category. */
const comparedFeatures = columns.flatMap((column, f) => {
  if (!column.categories) return [{ name: column.name, f }];
  return column.categories.map((name, category) => ({ name: `${column.name} = ${name}`, f, category }));
});

const isGroupShown = (g) => isClassShown(scene.groups.label[g]);

/** The groups of rows in some vertices, without those of hidden classes. */
export function groupsOf(vertices) {
  if (!rows) return new Set();
  return new Set([...vertices].flatMap((j) => scene.groups.of_vertex[j]).filter(isGroupShown));
}

/** The groups of the shown classes that are not among `groups`. */
export function otherGroups(groups) {
  return new Set(range(scene.groups.size.length).filter((g) => isGroupShown(g) && !groups.has(g)));
}

/** The branches that a point lies on. A fork is on several, and any other point on one. */
export function branchesAt({ u, v }) {
  return scene.branches.filter(({ nodes, closed }) => {
    if (u === v) return nodes.includes(u);
    const path = closed ? [...nodes, nodes[0]] : nodes;
    return path.some((j, k) => (j === u && path[k + 1] === v) || (j === v && path[k + 1] === u));
  });
}

/** Merge the count, mean and sum of squared deviations of some more values into `total`. */
function mergeMoments(total, count, mean, squares) {
  if (count === 0) return;
  const merged = total.count + count;
  const difference = mean - total.mean;
  total.mean += (difference * count) / merged;
  total.squares += squares + (difference ** 2 * total.count * count) / merged;
  total.count = merged;
}

/** The moments of compared feature k in some groups: of all rows if Python stored them, or else of the page's. */
function momentsOf(k, groups) {
  const total = { count: 0, mean: 0, squares: 0 };
  if (scene.groups.moments) {
    const { count, mean, squares } = scene.groups.moments;
    for (const g of groups) mergeMoments(total, count[k][g], mean[k][g], squares[k][g]);
    return total;
  }
  const { f, category } = comparedFeatures[k];
  rows.values.forEach((values, i) => {
    if (!groups.has(rows.group[i]) || Number.isNaN(values[f])) return;
    mergeMoments(total, 1, category === undefined ? values[f] : Number(values[f] === category), 0);
  });
  return total;
}

/** Cohen's d: the difference between two means, in pooled standard deviations. */
function effectSize(first, second) {
  if (first.count === 0 || second.count === 0) return NaN;
  if (first.mean === second.mean) return 0;
  const degreesOfFreedom = Math.max(first.count + second.count - 2, 1);
  return (first.mean - second.mean) / Math.sqrt((first.squares + second.squares) / degreesOfFreedom);
}

/** For each compared feature: its stored mean in `groups` and in `others`, and the effect size. */
export function compareGroups(groups, others) {
  return comparedFeatures.map((feature, k) => {
    const inside = momentsOf(k, groups);
    const outside = momentsOf(k, others);
    return {
      ...feature,
      mean: inside.count ? inside.mean : NaN,
      othersMean: outside.count ? outside.mean : NaN,
      effect: effectSize(inside, outside),
    };
  });
}

function decompressJson(text) {
  const stream = new Blob([decodeBase64(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

/** A CSV file of all the rows in `groups`. Each line is the row's number, and then whatever Python stored. */
export async function csvFile(groups) {
  const groupOfRow = await decompressJson(scene.download.groups);
  const lines = scene.download.lines && (await decompressJson(scene.download.lines));
  const restOfLine = (k) => (lines ? `,${lines[k]}` : LINE_END);
  const selected = range(groupOfRow.length).filter((number) => groups.has(groupOfRow[number]));
  const body = selected.map((number) => `${number}${restOfLine(number + 1)}`); // line 0 is the header
  return new Blob([`${BYTE_ORDER_MARK}row_number${restOfLine(0)}`, body.join("")], { type: "text/csv" });
}
