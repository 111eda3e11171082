// A horizontal log axis that ends at 1, and the marks on it. charts.css does the drawing.

import { h } from "../dom.js";
import { powerOfTen } from "../format.js";

const MOST_LABELS = 5;

/** How many powers of ten it takes to show every value, and any lower end that is near. */
export function decadesFor(estimates) {
  const least = Math.min(1, ...estimates.map((each) => each.concentration || each.high || 1));
  const lows = estimates.map((each) => each.low).filter((low) => low > least / 10);
  return Math.max(1, Math.ceil(-Math.log10(Math.min(least, ...lows))));
}

export function axis(decades) {
  const step = Math.ceil((decades + 1) / MOST_LABELS);
  const labels = [];
  for (let power = 0; power <= decades; power += step) {
    const text = power < 3 ? String(1 / 10 ** power) : powerOfTen(-power);
    labels.push(h("span", { "--at": 1 - power / decades }, text));
  }
  return h("div.axis", { "aria-hidden": "true" }, labels);
}

/** One lane for each estimate. The table's other cells give the same figures as text. */
export function track(estimates, decades) {
  const place = (value) => Math.max(0, 1 + Math.log10(value) / decades).toFixed(4);
  const lane = ({ concentration, low, high, flagged }, series) =>
    h(
      `div.lane.series-${series}${flagged ? ".flagged" : ""}`,
      high > low && h("span.interval", { "--from": place(low), "--to": place(high) }),
      concentration > 0 && h("span.point", { "--at": place(concentration) }),
    );
  return h("div.track", { "aria-hidden": "true", "--decades": decades }, estimates.map(lane));
}
