// The REST API, and the key that it may need.

const KEY = "graphletd.key";
const TIMEOUT_MS = 30_000;

/** Announces "locked" when the service wants a key, and "changed" after a job was changed. */
export const service = new EventTarget();

/** `status` is 0 if there was no answer. `fields` lists `{ field, reason }`. */
export class ApiError extends Error {
  constructor(message, status, fields = []) {
    super(message);
    this.status = status;
    this.fields = fields;
  }

  get isOutage() {
    return this.status === 0 || this.status >= 500;
  }
}

// The key lives as long as the tab, and is never part of an address.
export const apiKey = {
  get: () => sessionStorage.getItem(KEY),
  set: (key) => sessionStorage.setItem(KEY, key),
  forget: () => sessionStorage.removeItem(KEY),
};

export function jobPath(id) {
  return `v1/jobs/${encodeURIComponent(id)}`;
}

export async function get(path) {
  return parse((await send(path)).body);
}

/** A function that gives the document at `path`, or null if it has not changed since. */
export function changesOf(path) {
  let etag = null;
  return async () => {
    const { response, body } = await send(path, { headers: etag ? { "If-None-Match": etag } : {} });
    if (response.status === 304) return null;
    etag = response.headers.get("ETag");
    return parse(body);
  };
}

export async function post(path, request, headers = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json", ...headers } };
  const { body } = await send(path, { ...options, body: request && serialise(request) });
  service.dispatchEvent(new Event("changed"));
  return parse(body);
}

export async function remove(path) {
  await send(path, { method: "DELETE" });
  service.dispatchEvent(new Event("changed"));
}

/** Save a route's reply as a file. A plain link could not carry the key. */
export async function download(path) {
  const { response, body } = await send(path, { signal: null }, (reply) => reply.blob());
  const link = document.createElement("a");
  link.href = URL.createObjectURL(body);
  link.download = /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))?.[1] ?? "";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), TIMEOUT_MS);
}

async function send(path, { headers, ...options } = {}, read = (reply) => reply.text()) {
  const key = apiKey.get();
  let response, body;
  try {
    response = await fetch(path, {
      cache: "no-store",
      signal: AbortSignal.timeout(TIMEOUT_MS),
      headers: { ...(key && { Authorization: `Bearer ${key}` }), ...headers },
      ...options,
    });
    body = await (response.ok ? read(response) : response.text());
  } catch {
    throw new ApiError("The service does not answer.", 0);
  }
  if (response.ok || response.status === 304) return { response, body };
  if (response.status === 401) service.dispatchEvent(new Event("locked"));
  const isProblem = response.headers.get("Content-Type")?.includes("problem+json");
  const problem = isProblem ? parse(body) : { detail: `The service answered ${response.status}.` };
  throw new ApiError(problem.detail, response.status, problem.errors ?? []);
}

// A seed may be past 2^53, where a JavaScript number would round it, so it is held as digits.
function parse(json) {
  return JSON.parse(json.replace(/"seed": ?(\d+)/g, '"seed":"$1"'));
}

function serialise(request) {
  return JSON.stringify(request).replace(/"seed":"0*(\d+)"/, '"seed":$1');
}
