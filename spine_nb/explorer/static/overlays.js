// What the page draws itself, under and over Bokeh's canvas: cards, images, the handle and the explained row.

import { classBadge, imageOf } from "./colours.js";
import { mapSize } from "./layout.js";
import { finalStage, isVertexShown, nearestPointOf, scene, state, valuesAt } from "./state.js";
import { byId, element, maxBy, plural, range, svgElement } from "./util.js";
import { pointPosition, rowPosition, toScreen, vertexPosition, viewport, zoomFactor } from "./viewport.js";

const IMAGE_FRAME = 2.5; // pixels
const MIN_HANDLE_IMAGE = 32;

export function bettiInWords([components, loops]) {
  return `${plural(components, "component")}, ${plural(loops, "loop")}`;
}

/** The longest description of the Betti numbers that a card of this width has room for. */
function bettiLabel(betti, cardWidth) {
  if (cardWidth > 240) return bettiInWords(betti);
  if (cardWidth > 125) return `β = (${betti.join(", ")})`;
  return cardWidth > 76 ? `(${betti.join(", ")})` : "";
}

function cardElement({ skeleton, width }) {
  const betti = state.stage.betti[skeleton];
  const [, loops] = betti;
  const name = scene.mapper ? element("span") : classBadge(skeleton);
  const card = element(
    "div",
    "card",
    name,
    element("span", loops ? "betti looped" : "betti", bettiLabel(betti, width)),
  );
  if (scene.image && !scene.mapper) {
    // A thumbnail of the class, shown when the vertices are too small to be images.
    const own = range(finalStage.skeleton.length).filter((j) => finalStage.skeleton[j] === skeleton);
    const largest = maxBy(own, (j) => finalStage.count[j]);
    card.append(imageOf(finalStage.values[largest]));
  }
  return card;
}

export const drawCards = (cards) => byId("cards").replaceChildren(...cards.map(cardElement));

function moveElement(moved, position) {
  const [x, y] = toScreen(position);
  moved.style.left = `${x}px`;
  moved.style.top = `${y}px`;
}

function moveCards() {
  const zoom = zoomFactor();
  viewport.positions.cards.forEach((card, k) => {
    const moved = byId("cards").children[k];
    moveElement(moved, [card.left, card.top]);
    moved.style.width = `${zoom * card.width}px`;
    moved.style.height = `${zoom * card.height}px`;
  });
}

/** Each vertex as its image, in a frame of its colour. */
function drawVertexImages() {
  const { images, size, colour } = viewport.drawn;
  const canvas = byId("images");
  canvas.hidden = images.size === 0;
  if (canvas.hidden) return;
  canvas.width = devicePixelRatio * mapSize().width; // setting the size also clears the canvas
  canvas.height = devicePixelRatio * mapSize().height;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.imageSmoothingEnabled = false;
  context.lineJoin = "round";
  context.lineWidth = 2 * IMAGE_FRAME;
  for (const [j, image] of images) {
    const [x, y] = toScreen(vertexPosition(j));
    const pixelSize = size(j) / Math.max(image.width, image.height);
    const width = pixelSize * image.width;
    const height = pixelSize * image.height;
    const box = [x - width / 2, y - height / 2, width, height];
    context.strokeStyle = colour(j);
    context.strokeRect(...box);
    context.drawImage(image, ...box);
  }
}

/** The handle, and the route that it follows. */
function drawHandle() {
  const { lineWidth, imageSize } = viewport.drawn;
  const handle = byId("handle");
  handle.hidden = state.row !== null || !state.point;
  const route = handle.hidden || state.tab === "selection" ? [] : state.route.vertices;
  const trail = route.map((j) => toScreen(vertexPosition(j)));
  byId("trail").firstElementChild.setAttribute("points", trail.join(" "));
  if (handle.hidden) return;
  byId("trail").style.strokeWidth = 4 + 2 * lineWidth;
  moveElement(handle, pointPosition(state.point));
  handle.replaceChildren();
  if (imageSize && state.stage.values) {
    handle.append(imageOf(valuesAt(state.stage, state.point)));
    handle.style.setProperty("--size", `${Math.max(imageSize + 10, MIN_HANDLE_IMAGE)}px`);
  }
}

/** The explained row, with a dashed line to its nearest point on each of the two skeletons. */
function rowMarks() {
  if (state.row === null) return [];
  const [x, y] = toScreen(rowPosition(state.row));
  const marks = [];
  for (const side of scene.mapper ? [] : ["own", "rival"]) {
    const point = nearestPointOf(state.row, side);
    if (!isVertexShown(point.u)) continue;
    const [x2, y2] = toScreen(pointPosition(point));
    const diamond = `M ${x2} ${y2} m 0 -11 l 7 11 l -7 11 l -7 -11 z`;
    marks.push(svgElement("line", { class: side, x1: x, y1: y, x2, y2 }));
    marks.push(svgElement("path", { class: side, d: diamond }));
  }
  return [...marks, svgElement("circle", { cx: x, cy: y, r: 8 })];
}

/** Redraw what follows the reader's choice of a point or a row. Bokeh repaints nothing for it. */
export function drawHighlights() {
  drawHandle();
  byId("marks").replaceChildren(...rowMarks());
}

/** Bring all overlays into line with Bokeh's canvas. */
export function drawOverlays() {
  moveCards();
  drawVertexImages();
  drawHighlights();
}
