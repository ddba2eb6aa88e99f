// Routes: the loop or the long path through a point of the graph, which the slider follows.

import { isVertexShown, shownRowCount, shownVertices, state, vertexPoint } from "./state.js";
import { maxBy } from "./util.js";

const LARGE_GRAPH = 500; // vertices
const LARGE_GRAPH_CANDIDATES = 60; // in a large graph, only this many vertices are tried as the opening point

/** The neighbours of a vertex that are shown. A stage's adjacency lists are built when first needed. */
export function neighboursOf(j) {
  const { stage } = state;
  if (!stage.adjacency) {
    stage.adjacency = Array.from(stage.skeleton, () => []);
    for (const [u, v] of stage.edges) {
      stage.adjacency[u].push(v);
      stage.adjacency[v].push(u);
    }
  }
  return stage.adjacency[j].filter(isVertexShown);
}

/** The route through the edge from u to v, by a breadth-first search from both ends at once. */
function routeThrough(u, v) {
  const reached = new Map();
  reached.set(u, { root: u, depth: 0 });
  reached.set(v, { root: v, depth: 0 });
  const farthest = { [u]: u, [v]: v };
  let closingEdge = null;
  // Iterating over a Map also visits the entries that are added meanwhile, so it serves as the queue.
  for (const [j, { root, depth }] of reached) {
    farthest[root] = j;
    for (const next of neighboursOf(j)) {
      if (!reached.has(next)) reached.set(next, { root, depth: depth + 1, parent: j });
      else if (depth > 0 && reached.get(next).root !== root) closingEdge = root === u ? [j, next] : [next, j];
    }
  }
  function pathToRoot(start) {
    const path = [];
    for (let j = start; j !== undefined; j = reached.get(j).parent) path.push(j);
    return path;
  }
  const [start, end] = closingEdge ?? [farthest[u], farthest[v]];
  const path = [...pathToRoot(start), ...pathToRoot(end).reverse()];
  return closingEdge ? { vertices: [...path, start], loop: true } : { vertices: path, loop: false };
}

/** Loops are preferred to paths, and long routes to short ones. */
const routeScore = (route) => route.vertices.length + (route.loop ? state.stage.skeleton.length : 0);

export function routeAt({ u, v }) {
  if (u !== v) return routeThrough(u, v);
  const routes = neighboursOf(u).map((next) => routeThrough(u, next));
  return maxBy(routes, routeScore) ?? { vertices: [u] };
}

/** How many segments along the current route a point is, or null if it is not on the route. */
export function positionOnRoute({ u, v, tau }) {
  const { vertices } = state.route;
  if (u === v) return vertices.includes(u) ? vertices.indexOf(u) : null;
  for (let k = 0; k + 1 < vertices.length; k++) {
    if (vertices[k] === u && vertices[k + 1] === v) return k + tau;
    if (vertices[k] === v && vertices[k + 1] === u) return k + 1 - tau;
  }
  return null;
}

/** The inverse of `positionOnRoute`. */
export function pointOnRoute(position) {
  const { vertices } = state.route;
  const k = Math.floor(position);
  return position === k
    ? vertexPoint(vertices[k])
    : { u: vertices[k], v: vertices[k + 1], tau: position - k };
}

/** The point at which the page opens: the vertex with the most rows on the best route. */
export function openingPoint() {
  const vertices = shownVertices().sort((a, b) => shownRowCount(b) - shownRowCount(a));
  const candidates = vertices.length > LARGE_GRAPH ? vertices.slice(0, LARGE_GRAPH_CANDIDATES) : vertices;
  const j = maxBy(candidates, (candidate) => routeScore(routeAt(vertexPoint(candidate))));
  return j === undefined ? null : vertexPoint(j);
}
