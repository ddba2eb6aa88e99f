// The positions of the cards, vertices and rows, in pixels from the top left corner of the map before any zoom.

import { classes, finalStage, isChecked, isClassShown, rows, scene, state } from "./state.js";
import { byId, clamp, maxBy, maximum, minimum, quantile, range } from "./util.js";

export const CARD_HEADER_HEIGHT = 20;
const CARD_GAP = 5;
const CARD_PADDING = scene.image ? 0.17 : 0.13; // as a share of the card; images need more than markers
const MAX_CARD_PADDING = 50;
const ROTATIONS = [0, -0.2, -0.3, -0.5].map((turns) => turns * Math.PI); // each layout takes the one that fits best
const PROJECTION_FILL = 0.88; // the share of the map's width and height that the projection takes
const PROJECTION_TRIM = 0.001; // this share of the rows may lie outside, so that an outlier does not shrink the rest
const GRAPH_TRIM = 0.02; // likewise on a card, where such rows go into the padding
const CARD_EDGE = 4; // a row that would fall off its card is drawn this many pixels inside it

export const mapSize = () => ({ width: byId("map").clientWidth, height: byId("map").clientHeight });

/**
 * The largest zoom at which a drawing, rotated by `angle`, fits into `box`, and the transform that puts it there.
 * Every vertex fits, but on each side a share `trim` of the dots may lie outside.
 */
function fitInto({ vertices, dots }, box, angle, trim) {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const rotate = ([x, y]) => [cos * x - sin * y, sin * x + cos * y];
  const [xRange, yRange] = [0, 1].map((axis) => {
    const coordinate = (point) => rotate(point)[axis];
    const dotLimits = dots.length
      ? [trim, 1 - trim].map((share) => quantile(dots.map(coordinate), share))
      : [];
    const values = [...vertices.map(coordinate), ...dotLimits];
    const low = minimum(values);
    const high = maximum(values);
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
  };
}

function keepOnCard([x, y], { left, top, width, height }) {
  return [
    clamp(x, left + CARD_EDGE, left + width - CARD_EDGE),
    clamp(y, top + CARD_HEADER_HEIGHT, top + height - CARD_EDGE),
  ];
}

/** Positions in the graph view, where each skeleton and its rows are drawn on a card of their own. */
export function graphPositions() {
  const { skeleton, layout, row_layout } = state.stage;
  const cards = cardGrid();
  const vertices = layout.map(() => [NaN, NaN]);
  const dots = row_layout.map(() => [NaN, NaN]);
  for (const card of cards) {
    const ownVertices = range(vertices.length).filter((j) => skeleton[j] === card.skeleton);
    const ownRows = range(dots.length).filter((i) => scene.mapper || rows.label[i] === card.skeleton);
    const drawing = {
      vertices: ownVertices.map((j) => layout[j]),
      dots: isChecked("dots") ? ownRows.map((i) => row_layout[i]) : [],
    };
    const fits = ROTATIONS.map((angle) => fitInto(drawing, drawingArea(card), angle, GRAPH_TRIM));
    const { transform } = maxBy(fits, ({ zoom }) => zoom);
    for (const j of ownVertices) vertices[j] = transform(layout[j]);
    for (const i of ownRows) dots[i] = keepOnCard(transform(row_layout[i]), card);
  }
  return { cards, vertices, dots };
}

/** Positions in the projection view. The frame is that of the final stage, so it stays put between stages. */
export function projectionPositions() {
  const { width, height } = mapSize();
  const rowPoints = rows?.projected ?? [];
  const drawing = {
    vertices: finalStage.projected.filter((_, j) => scene.mapper || isClassShown(finalStage.skeleton[j])),
    dots: rowPoints.filter((_, i) => isClassShown(rows.label[i])),
  };
  const box = {
    x: width / 2,
    y: height / 2,
    width: PROJECTION_FILL * width,
    height: PROJECTION_FILL * height,
  };
  const { transform } = fitInto(drawing, box, 0, PROJECTION_TRIM);
  return { cards: [], vertices: state.stage.projected.map(transform), dots: rowPoints.map(transform) };
}
