// The reader's actions. Each changes the state, and redraws what depends on it.

import { drawMap, layOutMap } from "./map.js";
import { bettiInWords, drawHighlights } from "./overlays.js";
import { drawPointPanel } from "./point_panel.js";
import { openingPoint, pointOnRoute, positionOnRoute, routeAt } from "./routes.js";
import { drawRowPanel, shownQueue } from "./row_panel.js";
import { branchesAt } from "./selection.js";
import { drawSelectionPanel } from "./selection_panel.js";
import {
  classes,
  finalStage,
  isClassShown,
  isVertexShown,
  rows,
  scene,
  state,
  vertexPoint,
} from "./state.js";
import { byId, distance, element, minBy, plural, range, sum } from "./util.js";

const SECONDS_PER_SEGMENT = 0.7;
const MAX_PLAY_SECONDS = 14; // for a whole route
let playFrame = 0; // the pending animation frame

const sameVertex = (j) => j;

export function drawPanel() {
  const panels = { point: drawPointPanel, selection: drawSelectionPanel, row: drawRowPanel };
  for (const tab of Object.keys(panels)) {
    byId(tab).hidden = tab !== state.tab;
    byId(`tab-${tab}`).ariaPressed = String(tab === state.tab);
  }
  byId("map").classList.toggle("selecting", state.tab === "selection");
  panels[state.tab]();
}

export function drawControls() {
  for (const view of ["graph", "projection"]) byId(`view-${view}`).ariaPressed = String(view === state.view);
  document.querySelectorAll("#classes [data-class]").forEach((button, c) => {
    button.ariaPressed = String(isClassShown(c));
  });
  byId("all-classes").textContent = state.hiddenClasses.size ? "Show all" : "Hide all";
  scene.stages.forEach((stage, k) => {
    const shown = stage.betti.filter((_, c) => scene.mapper || isClassShown(c));
    const betti = [0, 1].map((dimension) => sum(shown.map((numbers) => numbers[dimension])));
    const button = byId("phases").children[k];
    button.ariaPressed = String(stage === state.stage);
    button.title = `${stage.description} In all: ${bettiInWords(betti)}.`;
    button.replaceChildren(stage.name, element("small", "", `β (${betti.join(", ")})`));
  });
  byId("caption").textContent =
    state.stage === finalStage ? scene.captions[state.view] : state.stage.description;
}

/** Put the handle on a point. While it is `moving`, it keeps its route for as long as it stays on it. */
export function choosePoint(point, { moving = false, tab = "point" } = {}) {
  state.tab = tab;
  state.point = point;
  state.moving = moving;
  state.row = null;
  if (!point) {
    state.route = { vertices: [] };
  } else {
    if (!moving || positionOnRoute(point) === null) state.route = routeAt(point);
    const segments = state.route.vertices.length - 1;
    const way = state.route.loop ? "round this loop" : "along this path";
    byId("route").textContent = `Walk ${way} of ${plural(segments, "segment")}`;
    byId("along").max = segments;
    byId("along").value = positionOnRoute(point);
  }
  drawHighlights();
  drawPanel();
}

export function slideTo(position) {
  choosePoint(pointOnRoute(position), { moving: true });
  byId("along").value = position; // at the end of a loop, choosePoint has put the slider back to the start
}

export function pause() {
  cancelAnimationFrame(playFrame);
  playFrame = 0;
  byId("play").ariaPressed = "false";
}

/** Move the handle round a loop, or back and forth along a path. */
function play() {
  const length = state.route.vertices.length - 1;
  const speed = Math.max(1 / SECONDS_PER_SEGMENT, length / MAX_PLAY_SECONDS);
  const startPosition = Number(byId("along").value);
  const began = performance.now();
  function drawFrame() {
    const travelled = startPosition + (speed * (performance.now() - began)) / 1000;
    const backAndForth = length - Math.abs(length - (travelled % (2 * length)));
    slideTo(state.route.loop ? travelled % length : backAndForth);
    playFrame = requestAnimationFrame(drawFrame);
  }
  byId("play").ariaPressed = "true";
  drawFrame();
}

export const togglePlay = () => (playFrame ? pause() : play());

export function chooseRow(i) {
  pause();
  if (state.stage !== finalStage) chooseStage(finalStage); // the explanation is that of the fitted model
  if (!isClassShown(rows.label[i])) toggleClass(rows.label[i]);
  state.tab = "row";
  state.row = i;
  drawHighlights();
  drawPanel();
  document.querySelector("aside").scrollTop = 0;
}

export function stepThroughQueue(step) {
  const queue = shownQueue();
  if (queue.length) chooseRow(queue.at((queue.indexOf(state.row) + step) % queue.length));
}

/** Select exactly these vertices of the final stage, and open the selection's tab. */
export function setSelection(vertices) {
  pause();
  if (state.stage !== finalStage) chooseStage(finalStage);
  state.selected = new Set(vertices);
  state.tab = "selection";
  state.row = null;
  byId("branches").value = "";
  drawMap();
  drawPanel();
}

export const addToSelection = (vertices) => setSelection([...state.selected, ...vertices]);

/** Add vertices to the selection, or take them out if they are all in it already. */
export function toggleSelected(vertices) {
  const toggled = new Set(vertices);
  if (vertices.every((j) => state.selected.has(j)))
    setSelection([...state.selected].filter((j) => !toggled.has(j)));
  else addToSelection(vertices);
}

export const branchVerticesAt = (point) => branchesAt(point).flatMap(({ nodes }) => nodes);

/** The vertex of stage `to` that is nearest to vertex j of stage `from`, within the same class. */
function matchingVertex(j, from, to) {
  const sameClass = range(to.skeleton.length).filter((k) => to.skeleton[k] === from.skeleton[j]);
  return minBy(sameClass, (k) => distance(to.projected[k], from.projected[j]));
}

export function chooseStage(stage) {
  const old = state.stage;
  const j = state.point ? matchingVertex(state.point.u, old, stage) : undefined;
  const sameVertices = String(old.skeleton) === String(stage.skeleton);
  pause();
  state.stage = stage;
  state.point = null;
  state.row = null;
  layOutMap(sameVertices ? sameVertex : (k) => matchingVertex(k, stage, old));
  choosePoint(j === undefined ? null : vertexPoint(j));
  drawControls();
}

export function chooseView(view) {
  state.view = view;
  layOutMap(sameVertex);
  drawControls();
}

export function hideClasses(hidden) {
  const { point, row, tab } = state;
  pause();
  state.hiddenClasses = new Set(hidden);
  state.point = null;
  state.row = null;
  layOutMap(sameVertex);
  const pointIsShown = point && isVertexShown(point.u) && isVertexShown(point.v);
  choosePoint(pointIsShown ? point : openingPoint(), { tab: tab === "selection" ? tab : "point" });
  if (row !== null && isClassShown(rows.label[row])) chooseRow(row);
  drawControls();
}

export function toggleClass(c) {
  const others = [...state.hiddenClasses].filter((other) => other !== c);
  hideClasses(isClassShown(c) ? [...others, c] : others);
}

export const isOnlyClassShown = (c) => isClassShown(c) && state.hiddenClasses.size === classes.length - 1;

/** Show class c alone, or show every class if it is alone already. */
export function toggleOtherClasses(c) {
  hideClasses(isOnlyClassShown(c) ? [] : range(classes.length).filter((other) => other !== c));
}
