// Mouse and touch on the map: hit testing, the tooltip, clicks, and dragging the handle.

import { choosePoint, chooseRow, isOnlyClassShown, pause, toggleOtherClasses } from "./actions.js";
import { CARD_HEADER_HEIGHT } from "./layout.js";
import { bettiInWords } from "./overlays.js";
import { describeVertex, vertexName } from "./point_panel.js";
import { neighboursOf } from "./routes.js";
import { describeRow } from "./row_panel.js";
import { classes, isMisclassified, scene, state, vertexPoint } from "./state.js";
import { byId, clamp, distance, minBy } from "./util.js";
import {
  fromScreen,
  pointPosition,
  rowPosition,
  vertexPosition,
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
  const row = minBy(dots, (i) => pixelsTo(rowPosition(i)));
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

function tooltipText({ point, row, c }) {
  if (point && point.u !== point.v) return "Drag along the segment";
  if (point) return `${vertexName(point.u)}\n${describeVertex(point.u)}`;
  if (row !== undefined) return describeRow(row);
  if (c === undefined) return "";
  const effect = isOnlyClassShown(c) ? "Click to see all classes" : "Click to see it alone";
  return [classes[c].name, bettiInWords(state.stage.betti[c]), effect].join("\n");
}

function showTooltip(event) {
  const hovering = !event.buttons && event.pointerType !== "touch";
  const text = hovering ? tooltipText(hitTest(event)) : "";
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
  choosePoint(point, true);
}

function onPointerDown(event) {
  if (event.button !== 0) return;
  press = { start: pointerPixel(event), moved: false, drag: null };
  const onHandle = byId("handle").contains(event.target);
  const crowded = verticesOnScreen(viewport.drawn.vertices).length > CROWDED_VERTICES;
  const { point } = onHandle || crowded || event.pointerType === "touch" ? {} : hitTest(event);
  if (!onHandle && !point) return; // Bokeh pans
  press.drag = dragHandle;
  event.stopPropagation();
  byId("map").setPointerCapture(event.pointerId);
  pause();
  if (point) choosePoint(point);
}

function onPointerMove(event) {
  if (press) press.moved ||= distance(press.start, pointerPixel(event)) > DRAG_THRESHOLD;
  if (press?.moved) press.drag?.(event);
  showTooltip(event);
}

function onPointerUp(event) {
  const { point, row, c } = press && !press.moved ? hitTest(event) : {};
  press = null;
  if (point) {
    pause();
    choosePoint(point);
  } else if (row !== undefined) {
    chooseRow(row);
  } else if (c !== undefined) {
    toggleOtherClasses(c);
  }
}

function onPointerCancel() {
  press = null;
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
  window.addEventListener("pointercancel", onPointerCancel, BEFORE_BOKEH);
  byId("map").addEventListener("pointerleave", () => {
    byId("tooltip").hidden = true;
  });
  shareWheel();
}
