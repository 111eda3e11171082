// Chooses the view from the address. A view is a function of (container, signal, ...arguments);
// the signal aborts when the reader leaves it.

import { apiKey, service } from "./api.js";
import { h } from "./dom.js";
import { showJobList } from "./parts/job-list.js";
import { showComparison } from "./views/compare.js";
import { showJob } from "./views/job.js";
import { showKeyForm } from "./views/key.js";
import { showNewJob } from "./views/new-job.js";

const VIEWS = new Map([
  ["new", showNewJob],
  ["jobs", showJob],
  ["compare", showComparison],
]);

const main = document.getElementById("view");
const forgetKey = document.getElementById("forget-key");
let visit = new AbortController();
let session = new AbortController();

function open(name, view, ...parameters) {
  visit.abort();
  visit = new AbortController();
  document.body.dataset.view = name;
  // A container of its own, so that a late reply to an earlier view lands off the page.
  const container = h("div.view");
  main.replaceChildren(container);
  view(container, visit.signal, ...parameters);
}

function route() {
  const [, name, ...parameters] = location.hash.split("/");
  if (VIEWS.has(name)) open(name, VIEWS.get(name), ...parameters.filter(Boolean));
  else open("home", showNewJob);
}

function navigate() {
  route();
  scrollTo(0, 0);
  // Keep the keyboard's place in the job list, unless the list has just been hidden.
  const list = document.getElementById("jobs");
  if (!list.contains(document.activeElement) || !list.offsetParent) focusContent();
}

function focusContent() {
  main.focus({ preventScroll: true });
}

function start() {
  session = new AbortController();
  forgetKey.hidden = !apiKey.get();
  addEventListener("hashchange", navigate, { signal: session.signal });
  showJobList(document.getElementById("jobs"), session.signal);
  route();
}

function lock() {
  if (session.signal.aborted) return;
  session.abort();
  apiKey.forget();
  forgetKey.hidden = true;
  document.getElementById("jobs").replaceChildren();
  open("key", showKeyForm, () => {
    start();
    focusContent();
  });
}

service.addEventListener("locked", lock);
forgetKey.addEventListener("click", lock);
document.getElementById("skip").addEventListener("click", focusContent);
start();
