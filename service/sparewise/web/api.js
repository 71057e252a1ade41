// Calls to the public API. Addresses are relative, so the page works behind a path prefix.

const KEY = "sparewise-api-key";
const PATIENCE_MS = 2000;
const POLL_MS = 300;

export class Problem extends Error {
  constructor({ detail, type = "", status = 0, errors = [] }) {
    super(detail);
    Object.assign(this, { type, status, errors });
  }
}

export const key = () => sessionStorage.getItem(KEY) ?? "";
export const setKey = (value) => sessionStorage.setItem(KEY, value.trim());

export async function send(path, { body, method = body ? "POST" : "GET", signal } = {}) {
  const headers = key() ? { Authorization: `Bearer ${key()}` } : {};
  if (body && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(`v1/${path}`, { method, headers, body, signal }).catch((error) => {
    throw signal?.aborted ? error : new Problem({ detail: "The service cannot be reached. Try again." });
  });
  if (response.ok) return response;
  const fallback = { detail: `The service answered with HTTP ${response.status}.` };
  throw new Problem(await response.json().catch(() => fallback));
}

const json = async (path, options) => (await send(path, options)).json();

async function asJob(route, request, signal, onProgress) {
  let job = await json("jobs", { body: { route, request } });
  try {
    while (job.status === "queued" || job.status === "running") {
      signal.throwIfAborted();
      onProgress(job.progress);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      job = await json(`jobs/${job.id}`, { signal });
    }
  } finally {
    if (signal.aborted) send(`jobs/${job.id}`, { method: "DELETE" }).catch(() => {});
  }
  if (job.result) return { route, request, answer: job.result, job: job.id };
  throw new Problem(job.problem ?? { detail: "The job was cancelled." });
}

/** An answer with its request: at once if it is quick, and else from a job that reports progress. */
export async function ask(route, request, signal, onProgress) {
  signal.throwIfAborted();
  const attempt = new AbortController();
  const giveUp = () => attempt.abort();
  const timer = setTimeout(giveUp, PATIENCE_MS);
  signal.addEventListener("abort", giveUp);
  try {
    const response = await send(route, { body: request, signal: attempt.signal });
    clearTimeout(timer);
    return { route, request, answer: await response.json() };
  } catch (error) {
    const isLong = attempt.signal.aborted || /:(too-slow|busy)$/.test(error.type);
    if (signal.aborted || !isLong) throw error;
    return await asJob(route, request, signal, onProgress);
  } finally {
    clearTimeout(timer);
  }
}

export async function csv({ route, request, job }) {
  const response = job ? send(`jobs/${job}?format=csv`) : send(`${route}?format=csv`, { body: request });
  return (await response).blob();
}

/** For a POSIX shell. The key is named, never shown. */
export function curl({ route, request }) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(new URL(`v1/${route}`, document.baseURI).href)}`,
    "-H 'Content-Type: application/json'",
    ...(key() ? ['-H "Authorization: Bearer $SPAREWISE_API_KEY"'] : []),
    `-d ${quoted(JSON.stringify(request))}`,
  ].join(" \\\n  ");
}
