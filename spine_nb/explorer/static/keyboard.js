// The keyboard on the map: moving the handle between vertices, and selecting what it is on.

import { branchVerticesAt, choosePoint, pause, setSelection, toggleSelected } from "./actions.js";
import { neighboursOf } from "./routes.js";
import { finalStage, nearerEnd, state, vertexPoint } from "./state.js";
import { byId, distance, minBy } from "./util.js";
import { vertexPosition, verticesOnScreen, viewport, zoomFactor, zoomTo } from "./viewport.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MIN_COSINE = 0.5; // an arrow reaches the vertices within 60 degrees of its direction

/** The vertex that an arrow leads to from vertex j: a neighbour if one lies that way, or else the nearest. */
function vertexTowards(j, [dx, dy]) {
  const [x, y] = vertexPosition(j);
  const distanceTo = (k) => distance(vertexPosition(k), [x, y]);
  const cosine = (k) => (dx * (vertexPosition(k)[0] - x) + dy * (vertexPosition(k)[1] - y)) / distanceTo(k);
  const liesThatWay = (k) => cosine(k) >= MIN_COSINE;
  const neighbour = minBy(neighboursOf(j).filter(liesThatWay), (k) => -cosine(k));
  return neighbour ?? minBy(viewport.drawn.vertices.filter(liesThatWay), distanceTo) ?? j;
}

function moveHandle(direction) {
  const j = vertexTowards(nearerEnd(state.point), direction);
  pause();
  choosePoint(vertexPoint(j), { tab: state.tab === "selection" ? "selection" : "point" });
  if (verticesOnScreen([j]).length === 0) zoomTo(vertexPosition(j), zoomFactor());
}

function onKeyDown(event) {
  if (!state.point || event.ctrlKey || event.metaKey || event.altKey) return;
  const { key } = event;
  const canSelect = state.stage === finalStage;
  if (key in ARROWS) moveHandle(ARROWS[key]);
  else if (canSelect && (key === " " || key === "Enter")) toggleSelected([nearerEnd(state.point)]);
  else if (canSelect && key.toLowerCase() === "b") toggleSelected(branchVerticesAt(state.point));
  else if (canSelect && key === "Escape") setSelection([]);
  else return;
  event.preventDefault();
}

export const listenToKeyboard = () => byId("map").addEventListener("keydown", onKeyDown);
