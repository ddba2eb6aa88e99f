// The Bokeh plot: its data sources, and the conversion between map positions and screen pixels.
// Bokeh's y axis points up and the page's points down, so y changes sign on the way in and out.

import { mapSize } from "./layout.js";
import { byId, lerpPoint } from "./util.js";

export const viewport = {
  xRange: null, // Bokeh's ranges
  yRange: null,
  layers: null, // Bokeh's data sources, by name
  positions: null, // where the cards, vertices and rows are
  drawn: null, // which vertices, edges and rows are drawn, and how large
};

/** Embed the plot. It hands over its ranges and data sources in an event once it is ready. */
export function embedPlot() {
  return new Promise((resolve) => {
    window.addEventListener("plotready", ({ detail }) => resolve(Object.assign(viewport, detail)));
    Bokeh.embed.embed_item(JSON.parse(byId("figure").textContent), "plot");
  });
}

/** Give a layer one mark for each item. `fields` holds a function for each of the layer's columns. */
export function fillLayer(name, items, fields) {
  const data = Object.entries(fields).map(([column, field]) => [column, items.map(field)]);
  viewport.layers[name].data = Object.fromEntries(data);
}

/** The fields of a mark's position, and of the second end of a segment. */
export const startFields = (position) => ({
  x: (item) => position(item)[0],
  y: (item) => -position(item)[1],
});
export const endFields = (position) => ({
  x1: (item) => position(item)[0],
  y1: (item) => -position(item)[1],
});

export const vertexPosition = (j) => viewport.positions.vertices[j];
export const rowPosition = (i) => viewport.positions.dots[i];
export const pointPosition = ({ u, v, tau }) => lerpPoint(vertexPosition(u), vertexPosition(v), tau);
export const zoomFactor = () => mapSize().width / (viewport.xRange.end - viewport.xRange.start);

export function toScreen([x, y]) {
  const zoom = zoomFactor();
  return [zoom * (x - viewport.xRange.start), zoom * (y + viewport.yRange.end)];
}

export function fromScreen([x, y]) {
  const zoom = zoomFactor();
  return [x / zoom + viewport.xRange.start, y / zoom - viewport.yRange.end];
}

/** Those of `vertices` that lie in the rectangle with two opposite corners at `p` and `q`. */
export function verticesBetween(vertices, p, q) {
  const isWithin = (position, axis) => (position[axis] - p[axis]) * (position[axis] - q[axis]) <= 0;
  return vertices.filter((j) => isWithin(vertexPosition(j), 0) && isWithin(vertexPosition(j), 1));
}

export function verticesOnScreen(vertices) {
  const { width, height } = mapSize();
  return verticesBetween(vertices, fromScreen([0, 0]), fromScreen([width, height]));
}

/** Centre the map on a position, at a zoom factor. */
export function zoomTo([x, y], zoom) {
  const { width, height } = mapSize();
  viewport.xRange.start = x - width / zoom / 2;
  viewport.xRange.end = x + width / zoom / 2;
  viewport.yRange.start = -y - height / zoom / 2;
  viewport.yRange.end = -y + height / zoom / 2;
}
