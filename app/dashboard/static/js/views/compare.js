// Two jobs on one scale, with their similarity.

import { get, jobPath } from "../api.js";
import { fill, h } from "../dom.js";
import * as format from "../format.js";
import { field } from "../parts/forms.js";
import { concentrationCell, graphletTable, legend } from "../parts/graphlet-table.js";
import { fetchJobs } from "../parts/job-list.js";
import { loadPictures } from "../parts/pictures.js";
import { emptyState, loading, notice, refusal, setTitle } from "../parts/status.js";
import { poll } from "../poll.js";

const PAGES_OFFERED = 4;
const NAMES = ["A", "B"];

export function showComparison(container, signal, ...ids) {
  let offered;
  const choices = NAMES.map(() => h("select", { onchange: choose }));
  const labelled = (choice, series) => field([key(series), `Job ${NAMES[series]}`], choice);
  const summary = h("div.stack");
  const table = graphletTable({
    columns: [
      ...NAMES.map((name, series) => ({
        heading: `Job ${name}`,
        cell: (estimates) => concentrationCell(estimates[series]),
      })),
      { heading: "B ÷ A", cell: ratioCell },
    ],
  });
  const heading = h("div.heading", h("h2", "Concentrations"), table.filter);
  const card = h("section.card.paired", { hidden: true }, heading, table.element, legend());
  const pickers = h("div.card.fields", choices.map(labelled));
  const page = h("div.stack", h("h1", "Compare two jobs"), pickers, summary, card);

  setTitle("Compare");
  container.append(loading());
  const onRefusal = (error) =>
    container.replaceChildren(refusal("These cannot be compared", error));
  const hurry = poll(refresh, { seconds: 3, signal, onRefusal });

  function choose() {
    ids = choices.map((choice) => choice.value);
    history.replaceState(null, "", `#/compare/${ids.join("/")}`);
    hurry();
  }

  async function refresh() {
    if (!page.isConnected) offered = (await fetchJobs(PAGES_OFFERED)).jobs;
    const doneFirst = offered.toSorted((a, b) => (b.state === "done") - (a.state === "done"));
    const spare = doneFirst.map((job) => job.id).filter((id) => !ids.includes(id));
    const asked = (ids = [...ids, ...spare].slice(0, 2));
    if (asked.length < 2) return container.replaceChildren(tooFewJobs());

    const jobs = await Promise.all(asked.map((id) => get(jobPath(id))));
    const sizes = jobs[0].request.sizes.filter((size) => jobs[1].request.sizes.includes(size));
    const route = `${jobPath(asked[0])}/similarity/${encodeURIComponent(asked[1])}`;
    const [reply] = await Promise.all([sizes.length ? get(route) : null, loadPictures(sizes)]);
    if (asked !== ids) return;

    const options = new Map([...offered, ...jobs].map((job) => [job.id, describe(job)]));
    choices.forEach((choice, series) => {
      if (!choice.length)
        fill(
          choice,
          [...options].map(([value, text]) => h("option", { value }, text)),
        );
      choice.value = asked[series];
    });
    fill(
      summary,
      reply ? [similarityTiles(reply.similarities), caveats(jobs)] : nothingShared(jobs),
    );
    table.update(jobs);
    card.hidden = !table.element.children.length;
    if (!container.contains(page)) container.replaceChildren(page);
  }
}

function key(series) {
  return h(`span.swatch.series-${series}`);
}

function describe({ id, method, request, created_at }) {
  const parts = [request.source, method, format.sizes(request.sizes), format.dateTime(created_at)];
  return [...parts, id.slice(0, 6)].join(" · ");
}

function similarityTiles(similarities) {
  const tile = ({ size, similarity }) =>
    h(
      "div.card.tile",
      h("h2", `Similarity, ${size} nodes`),
      h("p", h("strong", format.share(similarity))),
      h("small", similarity === null ? "needs every concentration" : "cosine; 1 is identical"),
    );
  return h("div.tiles", similarities.map(tile));
}

function caveats(jobs) {
  return jobs.map((job, series) => {
    const name = `Job ${NAMES[series]}.`;
    return [
      job.state !== "done" &&
        notice("info", name, `It is not done (${job.state}), so its figures are partial.`),
      job.warnings.map((warning) => notice("warning", name, warning)),
    ];
  });
}

function ratioCell([a, b]) {
  if (!a.concentration || b.concentration === null) return h("span", "–");
  const trusted = [a, b].every((each) => !each.flagged && each.low !== null && each.high !== null);
  const apart = a.high < b.low || b.high < a.low;
  const ratio = b.concentration / a.concentration;
  return [
    h("span", `${ratio < 100 ? ratio.toPrecision(3) : format.roughly(ratio)}×`),
    trusted && h("small", apart ? "no overlap" : "overlap"),
  ];
}

function nothingShared(jobs) {
  const [a, b] = jobs.map((job) => format.sizes(job.request.sizes));
  const reason = h("p", `Job A has ${a}, and job B has ${b}.`);
  return h("div.card", emptyState("No graphlet size in common", reason));
}

function tooFewJobs() {
  const start = h("a.button.primary", { href: "#/new" }, "Start a job");
  return h("div.card", emptyState("Nothing to compare yet", h("p", "It takes two jobs."), start));
}
