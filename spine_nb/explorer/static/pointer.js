// Mouse and touch on the map: hit testing, the tooltip, clicks, dragging the handle, and selecting.

import {
  addToSelection,
  branchVerticesAt,
  choosePoint,
  chooseRow,
  isOnlyClassShown,
  pause,
  toggleOtherClasses,
  toggleSelected,
} from "./actions.js";
import { CARD_HEADER_HEIGHT } from "./layout.js";
import { bettiInWords } from "./overlays.js";
import { describeVertex, vertexName } from "./point_panel.js";
import { neighboursOf } from "./routes.js";
import { describeRow } from "./row_panel.js";
import { classes, finalStage, isMisclassified, scene, state, vertexPoint } from "./state.js";
import { byId, clamp, distance, minBy } from "./util.js";
import {
  fromScreen,
  pointPosition,
  rowPosition,
  vertexPosition,
  verticesBetween,
  verticesOnScreen,
  viewport,
  zoomFactor,
} from "./viewport.js";

const HIT_RADIUS = 7; // pixels; a finger gets twice as many
const DRAG_THRESHOLD = 4; // pixels that the pointer may move during a click
const CROWDED_VERTICES = 600; // with more on screen, a press on the graph pans the map
const TOOLTIP_OFFSET = 14;
const TOOLTIP_WIDTH = 220;
const BEFORE_BOKEH = { capture: true }; // such a listener hears an event first, and can keep it from Bokeh

let press = null; // while a pointer is down: where it went down, whether it has moved, and what it drags

/** The pointer's pixel, from the top left corner of the map. */
function pointerPixel(event) {
  const box = byId("map").getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** Whether a click or a drag selects vertices. Only those of the final stage can be selected. */
function isSelecting(event) {
  const modifier = event.shiftKey || event.ctrlKey || event.metaKey;
  return state.stage === finalStage && (modifier || state.tab === "selection");
}

/** The point of `edges` that is nearest to a position on the map. */
function nearestPointOn(edges, position) {
  const points = edges.map(([u, v]) => {
    const from = vertexPosition(u);
    const to = vertexPosition(v);
    const dotProduct =
      (position[0] - from[0]) * (to[0] - from[0]) + (position[1] - from[1]) * (to[1] - from[1]);
    const tau = dotProduct / distance(from, to) ** 2 || 0;
    if (tau <= 0) return vertexPoint(u);
    return tau < 1 ? { u, v, tau } : vertexPoint(v);
  });
  return minBy(points, (point) => distance(pointPosition(point), position));
}

/** What is under the pointer. A vertex comes first, then a mistake, a segment, any row, and a card's header. */
function hitTest(event) {
  const { vertices, edges, dots, size } = viewport.drawn;
  const position = fromScreen(pointerPixel(event));
  const zoom = zoomFactor();
  const radius = event.pointerType === "touch" ? 2 * HIT_RADIUS : HIT_RADIUS;
  const pixelsTo = (other) => zoom * distance(other, position);

  const j = minBy(vertices, (k) => pixelsTo(vertexPosition(k)));
  if (j !== undefined && pixelsTo(vertexPosition(j)) <= Math.max(size(j) / 2, radius)) {
    return { point: vertexPoint(j) };
  }
  const row = minBy(isSelecting(event) ? [] : dots, (i) => pixelsTo(rowPosition(i)));
  const toRow = row === undefined ? Infinity : pixelsTo(rowPosition(row));
  if (toRow <= radius / 2 && isMisclassified(row)) return { row };
  const point = nearestPointOn(edges, position);
  const toSegment = point ? pixelsTo(pointPosition(point)) : Infinity;
  if (toSegment <= radius / 2 || toSegment <= Math.min(toRow, radius)) return { point };
  if (toRow <= radius) return { row };

  const [x, y] = position;
  const isOnHeader = ({ left, top, width }) =>
    x > left && x < left + width && y > top && y < top + CARD_HEADER_HEIGHT / zoom;
  return scene.mapper ? {} : { c: viewport.positions.cards.find(isOnHeader)?.skeleton };
}

function tooltipText(event) {
  const { point, row, c } = hitTest(event);
  if (point && point.u !== point.v)
    return isSelecting(event) ? "Click for the whole branch" : "Drag along the segment";
  if (point) return `${vertexName(point.u)}\n${describeVertex(point.u)}`;
  if (row !== undefined) return describeRow(row);
  if (c === undefined) return "";
  const effect = isOnlyClassShown(c) ? "Click to see all classes" : "Click to see it alone";
  return [classes[c].name, bettiInWords(state.stage.betti[c]), effect].join("\n");
}

function showTooltip(event) {
  const hovering = !event.buttons && event.pointerType !== "touch";
  const text = hovering ? tooltipText(event) : "";
  const [x, y] = pointerPixel(event);
  const map = byId("map");
  const tooltip = byId("tooltip");
  tooltip.hidden = !text;
  tooltip.textContent = text;
  tooltip.style.left = `${clamp(x + TOOLTIP_OFFSET, 0, map.clientWidth - TOOLTIP_WIDTH)}px`;
  tooltip.style.top = `${clamp(y + TOOLTIP_OFFSET, 0, map.clientHeight - tooltip.offsetHeight)}px`;
  map.style.cursor = text ? "pointer" : "";
}

/** Slide the handle towards the pointer. It passes from segment to segment, so it never leaves its component. */
function dragHandle(event) {
  const position = fromScreen(pointerPixel(event));
  const toPointer = (point) => distance(pointPosition(point), position);
  let { point } = state;
  while (true) {
    const adjoining = [point.u, point.v].flatMap((j) => neighboursOf(j).map((next) => [j, next]));
    const nearer = nearestPointOn(adjoining, position);
    if (!nearer || toPointer(nearer) >= toPointer(point) - 1e-6) break;
    point = nearer;
  }
  choosePoint(point, { moving: true });
}

/** Stretch the selection rectangle from where the pointer went down to where it is. */
function dragRectangle(event) {
  const [x1, y1] = press.start;
  const [x2, y2] = pointerPixel(event);
  const rectangle = byId("rectangle");
  rectangle.hidden = false;
  rectangle.style.left = `${Math.min(x1, x2)}px`;
  rectangle.style.top = `${Math.min(y1, y2)}px`;
  rectangle.style.width = `${Math.abs(x2 - x1)}px`;
  rectangle.style.height = `${Math.abs(y2 - y1)}px`;
}

/** What a drag from here moves: the rectangle, the handle, or nothing of ours, in which case Bokeh pans. */
function startDrag(event) {
  if (isSelecting(event)) return event.shiftKey ? dragRectangle : null;
  const onHandle = byId("handle").contains(event.target);
  const crowded = verticesOnScreen(viewport.drawn.vertices).length > CROWDED_VERTICES;
  const { point } = onHandle || crowded || event.pointerType === "touch" ? {} : hitTest(event);
  if (!onHandle && !point) return null;
  pause();
  if (point) choosePoint(point);
  return dragHandle;
}

function onPointerDown(event) {
  if (event.button !== 0) return;
  press = { start: pointerPixel(event), moved: false, drag: startDrag(event) };
  if (!press.drag) return;
  event.stopPropagation();
  byId("map").setPointerCapture(event.pointerId);
}

function onPointerMove(event) {
  if (press) press.moved ||= distance(press.start, pointerPixel(event)) > DRAG_THRESHOLD;
  if (press?.moved) press.drag?.(event);
  showTooltip(event);
}

function onMapClick(event) {
  const { point, row, c } = hitTest(event);
  if (point && isSelecting(event)) {
    state.point = point; // the keyboard carries on from here
    toggleSelected(point.u === point.v ? [point.u] : branchVerticesAt(point));
  } else if (point) {
    pause();
    choosePoint(point);
  } else if (row !== undefined) {
    chooseRow(row);
  } else if (c !== undefined) {
    toggleOtherClasses(c);
  }
}

function onPointerUp(event) {
  if (press && !press.moved) {
    onMapClick(event);
  } else if (press?.drag === dragRectangle) {
    const corners = [press.start, pointerPixel(event)].map(fromScreen);
    addToSelection(verticesBetween(viewport.drawn.vertices, ...corners));
  }
  endPress();
}

function endPress() {
  press = null;
  byId("rectangle").hidden = true;
}

/** Inside a notebook or another page, the wheel scrolls that page until the map has been clicked. */
function shareWheel() {
  const standalone = window.self === window.top;
  let wheelZooms = standalone;
  byId("map").addEventListener(
    "pointerdown",
    () => {
      wheelZooms = true;
    },
    BEFORE_BOKEH,
  );
  document.documentElement.addEventListener("pointerleave", () => {
    wheelZooms = standalone;
  });
  byId("map").addEventListener("wheel", (event) => wheelZooms || event.stopPropagation(), BEFORE_BOKEH);
}

export function listenToPointer() {
  byId("map").addEventListener("pointerdown", onPointerDown, BEFORE_BOKEH);
  byId("map").addEventListener("pointermove", onPointerMove, BEFORE_BOKEH);
  window.addEventListener("pointerup", onPointerUp, BEFORE_BOKEH);
  window.addEventListener("pointercancel", endPress, BEFORE_BOKEH);
  byId("map").addEventListener("pointerleave", () => {
    byId("tooltip").hidden = true;
  });
  shareWheel();
}
