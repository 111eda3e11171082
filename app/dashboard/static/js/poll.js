// Keeps a view up to date, and owns the banner that says when the service is away.

import { ApiError } from "./api.js";
import { fill } from "./dom.js";

const outages = new Map();

/**
 * Run `refresh` now and every `seconds`, one at a time, until `signal` aborts. Outages are ridden
 * out. Any other refusal goes to `onRefusal`. Returns a function that asks for a refresh at once.
 */
export function poll(refresh, { seconds, signal, onRefusal }) {
  let wake = () => {};
  let wanted = false;
  const hurry = () => {
    wanted = true;
    wake();
  };
  document.addEventListener("visibilitychange", hurry, { signal });

  (async () => {
    for (let first = true; !signal.aborted; first = false) {
      wanted = false;
      try {
        if (first || !document.hidden) await refresh();
        report(refresh, null);
      } catch (error) {
        if (!(error instanceof ApiError)) reportError(error);
        else if (error.isOutage) report(refresh, error.message);
        else if (!signal.aborted) {
          onRefusal(error);
          break;
        }
      }
      if (wanted) continue;
      await new Promise((resolve) => {
        wake = resolve;
        setTimeout(resolve, seconds * 1000);
      });
    }
    report(refresh, null);
  })();
  return hurry;
}

function report(poller, message) {
  if (message) outages.set(poller, message);
  else outages.delete(poller);
  const [first] = outages.values();
  fill(document.getElementById("outage"), first && `${first} This page keeps trying.`);
}
