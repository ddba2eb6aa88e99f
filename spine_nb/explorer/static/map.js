// Drawing the rows, edges and vertices, and animating them between layouts.

import { colourScale, drawColourKey, GREY, imageOf, paletteColour } from "./colours.js";
import { graphPositions, mapSize, projectionPositions } from "./layout.js";
import { drawCards, drawOverlays } from "./overlays.js";
import { groupsOf } from "./selection.js";
import {
  classes,
  finalStage,
  isChecked,
  isClassShown,
  isMisclassified,
  isVertexShown,
  rows,
  scene,
  shownClassCounts,
  shownRowCount,
  shownVertices,
  state,
} from "./state.js";
import { byId, clamp, distance, lerp, lerpPoint, maximum, quantile, range } from "./util.js";
import {
  endFields,
  fillLayer,
  fromScreen,
  rowPosition,
  startFields,
  vertexPosition,
  verticesOnScreen,
  viewport,
  zoomFactor,
  zoomTo,
} from "./viewport.js";

const MANY_VERTICES = 500; // more are drawn as small markers, and never as images
const MIN_IMAGE_SIZE = 13; // pixels
const MAX_IMAGE_SIZE = 76;
const ROW_OPACITY = 0.5;
const FADED_OPACITY = 0.15; // of the rows outside a selection
const HALO_WIDTH = 5; // pixels around a selected vertex
const EDGE_COLOUR = "#7d8696";
const TRANSITION_MILLISECONDS = 550;
const MAX_ANIMATED_VERTICES = 1500;
let transitionFrame = 0; // the pending animation frame

/** What a drawing depends on besides the state: the zoom, and for images also the part of the map on screen. */
export const viewKey = () => `${zoomFactor().toPrecision(4)} ${scene.image ? fromScreen([0, 0]) : ""}`;

/** The width in pixels that a vertex can have without covering its neighbours along `edges`. */
function roomPerVertex(edges, vertexCount) {
  const { width, height } = mapSize();
  const evenSpacing = 0.6 * Math.sqrt((width * height) / vertexCount);
  const lengths = edges.map(([u, v]) => distance(vertexPosition(u), vertexPosition(v)));
  const medianLength = quantile(lengths, 0.5) || evenSpacing;
  return 0.75 * zoomFactor() * clamp(medianLength, evenSpacing / 3, evenSpacing);
}

/** Whether the vertices have room to be images, the width in pixels of the largest, and the width of each. */
function vertexSizes(vertices, edges, countOnScreen) {
  const { skeleton, values } = state.stage;
  const room = roomPerVertex(edges, vertices.length);
  const hasImages = isChecked("images") && scene.image && values;
  const asImages = hasImages && countOnScreen <= MANY_VERTICES && room >= MIN_IMAGE_SIZE;

  const minMarkerSize = vertices.length > MANY_VERTICES ? 4 : 9;
  const maxMarkerSize = state.view === "graph" ? 30 : 20;
  const fullSize = asImages ? Math.min(room, MAX_IMAGE_SIZE) : clamp(room, minMarkerSize, maxMarkerSize);
  const emptySize = asImages ? 0.65 : 0.4; // of a vertex with no rows, as a share of the full size
  const maxCount = maximum(vertices.map(shownRowCount)) || 1;
  const sized = isChecked("sized");
  const share = (j) => (sized ? lerp(emptySize, 1, Math.sqrt(shownRowCount(j) / maxCount)) : 0.75);

  // Images must not cover each other, so a card that is more crowded than the others gets smaller ones.
  const roomOnCard = new Map();
  for (const card of asImages ? viewport.positions.cards : []) {
    const ownEdges = edges.filter(([u]) => skeleton[u] === card.skeleton);
    roomOnCard.set(card.skeleton, roomPerVertex(ownEdges, vertices.length));
  }
  const size = (j) => share(j) * Math.min(fullSize, roomOnCard.get(skeleton[j]) ?? Infinity);
  return { asImages, fullSize, size };
}

/** The rows as dots, and the misclassified ones as crosses. Many rows get smaller dots than few. */
function drawRows(dots, colour, vertexSize) {
  const selectedGroups = state.stage === finalStage ? groupsOf(state.selected) : new Set();
  const size = clamp(Math.min(150 * Math.sqrt(zoomFactor() / dots.length), vertexSize / 3), 2.5, 6);
  fillLayer("rows", dots, {
    ...startFields(rowPosition),
    colour,
    marker: (i) => (isMisclassified(i) ? "x" : classes[rows.label[i]].marker),
    size: (i) => (isMisclassified(i) ? size + 2 : size),
    outline: (i) => (isMisclassified(i) ? clamp(size / 6, 0.4, 0.9) : 0),
    opacity: (i) =>
      selectedGroups.size === 0 || selectedGroups.has(rows.group[i]) ? ROW_OPACITY : FADED_OPACITY,
  });
}

/** A pie chart on each of a Mapper's nodes that holds several classes. */
function drawPies(vertices, size) {
  const wedges = [];
  for (const j of vertices) {
    const total = shownRowCount(j);
    let start = Math.PI / 2;
    shownClassCounts(j).forEach((count, c) => {
      const end = start + (2 * Math.PI * count) / total;
      if (count > 0 && count < total) wedges.push({ j, c, start, end });
      start = end;
    });
  }
  fillLayer("pies", wedges, {
    ...startFields(({ j }) => vertexPosition(j)),
    radius: ({ j }) => size(j) / 2,
    colour: ({ c }) => paletteColour(c),
    start: ({ start }) => start,
    end: ({ end }) => end,
  });
}

export function drawMap() {
  const { stage } = state;
  const colours = colourScale();
  const byClass = state.colouring.kind === "class";
  const vertices = shownVertices();
  const edges = stage.edges.filter(([u, v]) => isVertexShown(u) && isVertexShown(v));
  const dotCount = isChecked("dots") ? viewport.positions.dots.length : 0;
  const dots = range(dotCount).filter((i) => isClassShown(rows.label[i]));

  const onScreen = verticesOnScreen(vertices);
  const { asImages, fullSize, size } = vertexSizes(vertices, edges, onScreen.length);
  const lineWidth = clamp(fullSize / 6, 1, 3);
  const outline = byClass ? "white" : GREY;
  viewport.drawn = {
    vertices,
    edges,
    dots,
    size,
    lineWidth,
    colour: colours.vertex,
    images: new Map(asImages ? onScreen.map((j) => [j, imageOf(stage.values[j])]) : []),
    imageSize: asImages ? fullSize : 0,
    viewKey: viewKey(),
  };

  drawRows(dots, colours.row, fullSize);
  fillLayer("segments", edges, {
    ...startFields(([u]) => vertexPosition(u)),
    ...endFields(([, v]) => vertexPosition(v)),
    colour: ([u]) => (byClass && !scene.mapper ? colours.vertex(u) : EDGE_COLOUR),
    width: () => lineWidth,
  });
  fillLayer("selected", stage === finalStage ? vertices.filter((j) => state.selected.has(j)) : [], {
    ...startFields(vertexPosition),
    marker: () => (asImages ? "square" : "circle"),
    size: (j) => size(j) + (asImages ? 3 : 2) * HALO_WIDTH, // an image also has a frame
  });
  fillLayer("vertices", vertices, {
    ...startFields(vertexPosition),
    size: asImages ? () => 0 : size,
    colour: colours.vertex,
    marker: (j) => (scene.mapper ? "circle" : classes[stage.skeleton[j]].marker),
    outline: () => (fullSize < 8 ? null : outline), // an outline would hide a small marker's colour
  });
  drawPies(scene.mapper && byClass && !asImages ? vertices : [], size);
  for (const thumbnail of byId("cards").querySelectorAll("canvas")) {
    thumbnail.hidden = asImages || !isChecked("images");
  }
  drawOverlays();
  drawColourKey(colours);
}

/** Move the vertices and rows smoothly from one set of positions to another. */
function animate(from, to) {
  const began = performance.now();
  function drawFrame() {
    const time = Math.min((performance.now() - began) / TRANSITION_MILLISECONDS, 1);
    const eased = time * time * (3 - 2 * time); // smoothstep
    const towards = (start, end) => (Number.isFinite(start[0]) ? lerpPoint(start, end, eased) : end);
    viewport.positions = {
      cards: to.cards,
      vertices: to.vertices.map((end, j) => towards(from.vertices[j], end)),
      dots: to.dots.map((end, i) => towards(from.dots[i], end)),
    };
    drawMap();
    if (time < 1) transitionFrame = requestAnimationFrame(drawFrame);
  }
  drawFrame();
}

/** Lay the map out again. With `predecessor`, vertex j moves in from the old position of `predecessor(j)`. */
export function layOutMap(predecessor = null) {
  const old = viewport.positions;
  const target = state.view === "graph" ? graphPositions() : projectionPositions();
  const { width, height } = mapSize();
  cancelAnimationFrame(transitionFrame);
  drawCards(target.cards);
  viewport.positions = target;
  zoomTo([width / 2, height / 2], 1);

  const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
  if (!predecessor || reducedMotion || target.vertices.length > MAX_ANIMATED_VERTICES) {
    drawMap();
  } else {
    const vertices = target.vertices.map((_, j) => old.vertices[predecessor(j)]);
    animate({ vertices, dots: old.dots }, target);
  }
}
