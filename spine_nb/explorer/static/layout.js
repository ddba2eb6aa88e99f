// The positions of the cards, vertices and rows, in pixels from the top left corner of the map before any zoom.

import { classes, finalStage, isClassShown, rows, scene, state } from "./state.js";
import { byId, lerpPoint, maxBy, quantile, range } from "./util.js";

export const CARD_HEADER_HEIGHT = 20;
const CARD_GAP = 5;
const CARD_PADDING = scene.image ? 0.17 : 0.13; // as a share of the card; images need more than markers
const MAX_CARD_PADDING = 50;
const ROTATIONS = [0, -0.2, -0.3, -0.5].map((turns) => turns * Math.PI); // each layout takes the one that fits best
const PROJECTION_FILL = 0.88; // the share of the map's width and height that the projection takes
const PROJECTION_TRIM = 0.001; // this share of the rows may lie outside, so that an outlier does not shrink the rest
const GOLDEN_ANGLE = 2.39996; // its multiples favour no direction

export const mapSize = () => ({ width: byId("map").clientWidth, height: byId("map").clientHeight });

/** The largest zoom at which `points`, rotated by `angle`, fit into `box`, and the transform that puts them there. */
function fitInto(points, box, angle = 0, trim = 0) {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const rotate = ([x, y]) => [cos * x - sin * y, sin * x + cos * y];
  const [xRange, yRange] = [0, 1].map((axis) => {
    const values = points.map((point) => rotate(point)[axis]);
    const low = quantile(values, trim);
    const high = quantile(values, 1 - trim);
    return { middle: (low + high) / 2, extent: high - low || 1e-9 };
  });
  const zoom = Math.max(Math.min(box.width / xRange.extent, box.height / yRange.extent), 0);
  function transform(point) {
    const [x, y] = rotate(point);
    return [box.x + zoom * (x - xRange.middle), box.y - zoom * (y - yRange.middle)];
  }
  return { zoom, transform };
}

/** One card for each skeleton that is shown, in the grid that makes the cards largest. */
function cardGrid() {
  const { width, height } = mapSize();
  const skeletons = scene.mapper ? [0] : range(classes.length).filter(isClassShown);
  const linesFor = (perLine) => Math.ceil(skeletons.length / perLine);
  const cardSide = (perLine) =>
    Math.min(width / perLine, height / linesFor(perLine) - CARD_HEADER_HEIGHT / 2);
  const choices = skeletons.map((_, k) => k + 1);
  const perLine = maxBy(choices, cardSide);
  const cellWidth = (width - CARD_GAP) / perLine;
  const cellHeight = (height - CARD_GAP) / linesFor(perLine);
  return skeletons.map((skeleton, k) => ({
    skeleton,
    left: CARD_GAP + (k % perLine) * cellWidth,
    top: CARD_GAP + Math.floor(k / perLine) * cellHeight,
    width: cellWidth - CARD_GAP,
    height: cellHeight - CARD_GAP,
  }));
}

/** The part of a card that is below its header and inside its padding, by its centre and size. */
function drawingArea(card) {
  const height = card.height - CARD_HEADER_HEIGHT;
  const padding = Math.min(CARD_PADDING * Math.min(card.width, height), MAX_CARD_PADDING);
  return {
    x: card.left + card.width / 2,
    y: card.top + CARD_HEADER_HEIGHT + height / 2 - 2,
    width: card.width - 2 * padding,
    height: height - 2 * padding,
    padding,
  };
}

/** Positions in the graph view, where each skeleton is laid out on a card of its own. */
export function graphPositions() {
  const { skeleton, layout, projections } = state.stage;
  const cards = cardGrid();
  const vertices = Array.from(skeleton, () => [NaN, NaN]);
  for (const card of cards) {
    const own = range(skeleton.length).filter((j) => skeleton[j] === card.skeleton);
    const points = own.map((j) => layout[j]);
    const fits = ROTATIONS.map((angle) => fitInto(points, drawingArea(card), angle));
    const { transform } = maxBy(fits, ({ zoom }) => zoom);
    for (const j of own) vertices[j] = transform(layout[j]);
  }
  const padding = cards.length ? drawingArea(cards[0]).padding : 0;
  const dots = range(rows?.names.length ?? 0).map((i) => {
    const [u, v] = projections.ends[i];
    if (u < 0) return [NaN, NaN]; // the row is in none of Mapper's nodes
    const [x, y] = lerpPoint(vertices[u], vertices[v], projections.tau[i]);
    const jitter = Math.sqrt((i * Math.SQRT2) % 1); // rows at one distance would otherwise draw a false ring
    const radius = 0.55 * padding * jitter * Math.min(projections.distance[i], 1.6);
    return [x + radius * Math.cos(i * GOLDEN_ANGLE), y + radius * Math.sin(i * GOLDEN_ANGLE)];
  });
  return { cards, vertices, dots };
}

/** Positions in the projection view. The frame is that of the final stage, so it stays put between stages. */
export function projectionPositions() {
  const { width, height } = mapSize();
  const rowPoints = rows?.projected ?? [];
  const shownPoints = [
    ...rowPoints.filter((_, i) => isClassShown(rows.label[i])),
    ...finalStage.projected.filter((_, j) => scene.mapper || isClassShown(finalStage.skeleton[j])),
  ];
  const box = {
    x: width / 2,
    y: height / 2,
    width: PROJECTION_FILL * width,
    height: PROJECTION_FILL * height,
  };
  const { transform } = fitInto(shownPoints, box, 0, PROJECTION_TRIM);
  return { cards: [], vertices: state.stage.projected.map(transform), dots: rowPoints.map(transform) };
}
