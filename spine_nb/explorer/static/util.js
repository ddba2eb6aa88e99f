// Small helpers for numbers, points in the plane, text and DOM elements.

export const range = (count) => Array.from({ length: count }, (_, k) => k);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const maximum = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const minimum = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Linear interpolation between two numbers, and between two points. */
export const lerp = (a, b, tau) => a + tau * (b - a);
export const lerpPoint = (p, q, tau) => [lerp(p[0], q[0], tau), lerp(p[1], q[1], tau)];
export const distance = (p, q) => Math.hypot(p[0] - q[0], p[1] - q[1]);

/** The item with the lowest cost, or undefined if no cost is finite. */
export function minBy(items, cost) {
  let found;
  let lowest = Infinity;
  for (const item of items) {
    const value = cost(item);
    if (value < lowest) {
      found = item;
      lowest = value;
    }
  }
  return found;
}

export const maxBy = (items, score) => minBy(items, (item) => -score(item));

/** A quantile of the finite values. */
export function quantile(values, share) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return sorted[Math.round(share * (sorted.length - 1))];
}

export function plural(count, noun, nouns = `${noun}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : nouns}`;
}

export const percent = (share) => `${Number((100 * share).toFixed(1))}%`;

/** A number with enough digits to tell it from others that are about `scale` away. */
export function formatNumber(value, scale) {
  if (!Number.isFinite(value)) return "missing";
  const step = 10 ** (Math.floor(Math.log10(scale)) - 4); // finer digits are the rounding error of float32
  const rounded = Math.round(value / step) * step;
  const size = Math.abs(rounded);
  const resolvingDigits = Math.ceil(Math.log10(size / scale)) + 2;
  const integerDigits = size < 1e15 ? Math.ceil(Math.log10(size)) : 0;
  const digits = clamp(Math.max(resolvingDigits, integerDigits), 4, 15);
  return String(Number(rounded.toPrecision(digits)));
}

export const byId = (id) => document.getElementById(id);

/** A new HTML element. Strings among the children become text, never markup. */
export function element(tag, className, ...children) {
  const created = document.createElement(tag);
  if (className) created.className = className;
  created.append(...children);
  return created;
}

/** A new SVG element. */
export function svgElement(tag, attributes) {
  const created = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) created.setAttribute(name, value);
  return created;
}

/** A paragraph in small print. */
export const note = (...children) => element("p", "note", ...children);

export function decodeBase64(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = characters.charCodeAt(k);
  return bytes;
}
