// The profile of a point or a row: its features against those of a group of rows, as strips or as images.

import { GREY, imageOf, paletteColour, signedImageOf } from "./colours.js";
import { classes, columns, formatValue, scene, state } from "./state.js";
import { clamp, element, note, percent, range } from "./util.js";

export const LISTED_FEATURES = 12; // if there are more, they are ranked and the rest are folded away
export const ALL_ROWS = classes.length; // the groups are the classes, and then all rows together
export const RED = [190, 40, 30];
export const BLUE = [20, 90, 170];
const FULL_DIFFERENCE = 0.6; // a pixel that differs by this share of black to white gets the full colour

/** An image with a caption. */
export function captioned(image, ...caption) {
  const words = element("figcaption", "", ...caption);
  image.ariaLabel = words.textContent;
  return element("figure", "", image, words);
}

/** An image, the mean image of a group, and their difference. */
export function imageProfile(values, group, name) {
  const mean = scene.profiles.middle[group];
  const difference = Array.from(values, (value, f) => value - mean[f]);
  const limit = FULL_DIFFERENCE * (scene.image.white - scene.image.black);
  const figures = [
    captioned(imageOf(values), name),
    captioned(imageOf(mean), group === ALL_ROWS ? "Mean of all rows" : "Class mean"),
    captioned(signedImageOf(difference, limit, RED, BLUE), "Red: brighter"),
  ];
  return [element("div", "images", ...figures)];
}

/** A mark inside a strip, from one share of the strip's length to another. */
export function stripMark(className, from, to = null) {
  const mark = element("span", className);
  mark.style.left = `${100 * from}%`;
  if (to !== null) mark.style.width = `${100 * (to - from)}%`;
  return mark;
}

/** A feature's name and value, and a strip that shows where the value lies among the group's rows. */
function featureLine(f, value, group) {
  const column = columns[f];
  const format = (stored) => formatValue(column, stored);
  const strip = element("span", "strip");
  strip.style.setProperty("--colour", group === ALL_ROWS ? GREY : paletteColour(group));
  if (column.categories) {
    const share = column.shares[group][value] ?? 0;
    strip.append(stripMark("band", 0, share), element("div", "share", `${percent(share)} of rows`));
  } else {
    const { axis_min, axis_max } = scene.profiles;
    const along = (x) => clamp((x - axis_min[f]) / (axis_max[f] - axis_min[f] || 1), 0, 1);
    const [low, median, high] = ["low", "middle", "high"].map((level) => scene.profiles[level][group][f]);
    if (Number.isFinite(median)) {
      strip.append(stripMark("band", along(low), along(high)), stripMark("median", along(median)));
      strip.title = `median ${format(median)}; 80% from ${format(low)} to ${format(high)}`;
    }
    if (Number.isFinite(value)) strip.append(stripMark("dot", along(value)));
  }
  const shown = element("span", "value", format(value));
  shown.title = format(value);
  return element("div", "feature", element("span", "name", column.name), shown, strip);
}

/** How far each value is from what is typical of the group, from 0 to about 1. */
export function deviations(values, group) {
  const { middle, axis_min, axis_max } = scene.profiles;
  return columns.map((column, f) => {
    if (column.categories) return (1 - (column.shares[group][values[f]] ?? 0)) / 2;
    return Math.abs(values[f] - middle[group][f]) / (axis_max[f] - axis_min[f]) || 0;
  });
}

/** The button that unfolds and folds a list of `count` features. */
export function allFeaturesButton(count) {
  const button = element("button", "quiet", state.allFeatures ? "Show fewer" : `Show all ${count}`);
  button.dataset.allFeatures = "";
  return button;
}

/** A line for each feature. If there are many, those with the highest `scores` come first, under `heading`. */
export function featureProfile(values, group, scores, heading) {
  let order = range(columns.length);
  const many = order.length > LISTED_FEATURES;
  if (many) order.sort((f, g) => scores[g] - scores[f]);
  if (!state.allFeatures) order = order.slice(0, LISTED_FEATURES);
  const groupName = group === ALL_ROWS ? "all rows" : "its class";
  const parts = [
    element("h3", "", `${many ? heading : "Features"}, against ${groupName}`),
    ...order.map((f) => featureLine(f, values[f], group)),
  ];
  if (order.some((f) => !columns[f].categories)) {
    parts.push(note(`A band holds 80% of ${groupName}; its tick is the median.`));
  }
  if (many) parts.push(allFeaturesButton(columns.length));
  return parts;
}
