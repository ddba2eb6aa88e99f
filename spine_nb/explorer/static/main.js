// The entry point: it builds the controls, embeds the plot and draws the page.

import {
  addToSelection,
  branchVerticesAt,
  choosePoint,
  chooseRow,
  chooseStage,
  chooseView,
  drawControls,
  drawPanel,
  hideClasses,
  pause,
  setSelection,
  slideTo,
  stepThroughQueue,
  toggleClass,
  togglePlay,
} from "./actions.js";
import { classBadge, listColourings } from "./colours.js";
import { listenToKeyboard } from "./keyboard.js";
import { mapSize } from "./layout.js";
import { drawMap, layOutMap, viewKey } from "./map.js";
import { drawOverlays } from "./overlays.js";
import { listenToPointer } from "./pointer.js";
import { openingPoint } from "./routes.js";
import { shownQueue } from "./row_panel.js";
import { describeBranch, downloadSelection, VERTEX_NOUNS } from "./selection_panel.js";
import { classes, nearerEnd, rows, scene, state } from "./state.js";
import { byId, element, plural, range } from "./util.js";
import { embedPlot, fromScreen, viewport, zoomFactor, zoomTo } from "./viewport.js";

const ZOOM_STEP = 1.6;
const MAX_LISTED_BRANCHES = 500; // the others can still be selected on the map
const MAX_LISTED_NEAR_MISSES = 3;
const REDRAW_DELAY_MILLISECONDS = 120; // after a pan or a zoom, before the sizes are computed again

function actionButton(action, ...children) {
  const button = element("button", "", ...children);
  button.onclick = action;
  return button;
}

function buildHeader() {
  byId("title").textContent = scene.title;
  byId("summary").textContent = scene.summary;
  byId("notes").textContent = scene.notes.join(" ");
  byId("fullscreen").hidden = !document.fullscreenEnabled;
  byId("fullscreen").onclick = () => {
    if (document.fullscreenElement) document.exitFullscreen();
    else document.documentElement.requestFullscreen();
  };
}

function buildColouringMenu() {
  const colourings = listColourings();
  const menu = byId("colouring");
  const features = element("optgroup");
  features.label = "Features";
  colourings.forEach(({ name, kind }, k) => {
    const parent = kind === "feature" ? features : menu;
    parent.append(new Option(name, k));
  });
  menu.append(features);
  menu.value = scene.opens_on_variable ? colourings.findIndex(({ kind }) => kind === "variable") : 0;
  state.colouring = colourings[menu.value];
  menu.onchange = () => {
    state.colouring = colourings[menu.value];
    drawMap();
    drawPanel();
  };
}

function buildClassButtons() {
  const toggleAll = actionButton(() => hideClasses(state.hiddenClasses.size ? [] : range(classes.length)));
  toggleAll.id = "all-classes";
  toggleAll.className = "quiet";
  byId("classes").append(toggleAll);
  classes.forEach(({ name, count }, c) => {
    const button = actionButton(() => toggleClass(c), classBadge(c));
    button.dataset.class = c;
    button.title = `${name}: ${plural(count, "row")}`;
    byId("classes").append(button);
  });
  byId("classes").hidden = scene.mapper && !scene.labelled;
}

function zoomBy(factor) {
  const { width, height } = mapSize();
  zoomTo(fromScreen([width / 2, height / 2]), factor * zoomFactor());
}

function buildMapControls() {
  for (const view of ["graph", "projection"]) byId(`view-${view}`).onclick = () => chooseView(view);
  for (const [option, offered] of Object.entries({ sized: true, dots: rows, images: scene.image })) {
    byId(`show-${option}`).parentElement.hidden = !offered;
    byId(`show-${option}`).onchange = drawMap;
  }
  byId("show-dots").onchange = () => layOutMap((j) => j); // without its rows, a graph can fill its card
  byId("phases").append(...scene.stages.map((stage) => actionButton(() => chooseStage(stage))));
  byId("phases").hidden = scene.stages.length === 1;
  byId("zoom-in").onclick = () => zoomBy(ZOOM_STEP);
  byId("zoom-out").onclick = () => zoomBy(1 / ZOOM_STEP);
  byId("zoom-home").onclick = () => layOutMap();
}

function findRow({ target }) {
  const i = rows.names.indexOf(target.value.trim());
  target.setCustomValidity(i < 0 && target.value ? "This page holds no row of that name." : "");
  if (i >= 0) chooseRow(i);
  else target.reportValidity();
}

/** The panel's contents are replaced at every change, so one listener serves all the buttons among them. */
function onPanelClick({ target }) {
  const { row, allFeatures } = target.closest("button")?.dataset ?? {};
  if (row !== undefined) chooseRow(Number(row));
  if (allFeatures !== undefined) {
    state.allFeatures = !state.allFeatures;
    drawPanel();
  }
}

function buildPanel() {
  document.querySelector("aside").onclick = onPanelClick;
  byId("tab-row").hidden = !rows;
  if (scene.mapper) byId("tab-point").textContent = "Graph";
  byId("tab-row").textContent = rows?.tab ?? "";
  byId("tab-point").onclick = () => choosePoint(state.point);
  byId("tab-row").onclick = () => chooseRow(shownQueue()[0] ?? rows.queue[0]);
  byId("previous").onclick = () => stepThroughQueue(-1);
  byId("next").onclick = () => stepThroughQueue(1);
  byId("find").onchange = findRow;
  byId("play").onclick = togglePlay;
  byId("along").oninput = ({ target }) => {
    pause();
    slideTo(Number(target.value));
  };
}

function buildSelectionControls() {
  const [vertexNoun] = VERTEX_NOUNS;
  for (const noun of document.querySelectorAll(".vertex-noun")) noun.textContent = vertexNoun;
  byId("tab-selection").onclick = () => setSelection(state.selected);
  byId("select-vertex").onclick = () => addToSelection([nearerEnd(state.point)]);
  byId("select-branch").onclick = () => addToSelection(branchVerticesAt(state.point));
  byId("clear").onclick = () => setSelection([]);
  byId("download").onclick = downloadSelection;

  const menu = byId("branches");
  const listed = scene.branches.slice(0, MAX_LISTED_BRANCHES);
  menu.append(...listed.map((branch, number) => new Option(describeBranch(branch, number), number)));
  menu.onchange = () => {
    const number = menu.value;
    setSelection(scene.branches[number]?.nodes ?? []);
    menu.value = number; // any other change of the selection resets the menu
  };
}

/** A line for each feature that narrowly missed its threshold, with a button that selects its nodes. */
function buildNearMisses() {
  const listed = scene.near_misses.slice(0, MAX_LISTED_NEAR_MISSES);
  const lines = listed.map(({ text, nodes }) => {
    const show = actionButton(() => setSelection(nodes), "Show where");
    show.hidden = nodes.length === 0;
    return element("p", "", text, " ", show);
  });
  const unlisted = scene.near_misses.length - listed.length;
  if (unlisted) lines.push(element("p", "", `The Mapper's report lists ${unlisted} more.`));
  byId("near-misses").append(...lines);
}

/** The overlays follow a pan or a zoom at once. The map is redrawn when it has come to rest. */
function followPanAndZoom() {
  let timer;
  function redrawIfMoved() {
    if (viewport.drawn.viewKey !== viewKey()) drawMap();
  }
  window.addEventListener("rangechange", () => {
    drawOverlays();
    clearTimeout(timer);
    timer = setTimeout(redrawIfMoved, REDRAW_DELAY_MILLISECONDS);
  });
}

function followResize() {
  let laidOutFor = JSON.stringify(mapSize());
  const observer = new ResizeObserver(() => {
    const size = mapSize();
    if (size.width === 0 || JSON.stringify(size) === laidOutFor) return;
    laidOutFor = JSON.stringify(size);
    layOutMap();
  });
  observer.observe(byId("map"));
}

async function startPage() {
  buildHeader();
  buildColouringMenu();
  buildClassButtons();
  buildMapControls();
  buildPanel();
  buildSelectionControls();
  buildNearMisses();
  drawControls();
  await embedPlot();
  layOutMap();
  choosePoint(openingPoint());
  listenToPointer();
  listenToKeyboard();
  followPanAndZoom();
  followResize();
  document.body.dataset.ready = "true";
}

if (mapSize().width > 0) {
  startPage();
} else {
  // A frame in a folded cell or a background tab has no size yet.
  new ResizeObserver((_, observer) => {
    if (mapSize().width === 0) return;
    observer.disconnect();
    setTimeout(startPage);
  }).observe(byId("map"));
}
