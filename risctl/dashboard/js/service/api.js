// Calls to the service's public API.

import { redraw } from "../screen.js";
import { saveFile } from "./files.js";
import { askForToken, token } from "./token.js";

const GET_TIMEOUT_MS = 15_000;

/** A failure whose message is meant for the user. `status` is 0 if the service did not answer. */
export class Problem extends Error {
  constructor(message, status = 422) {
    super(message);
    this.status = status;
  }
}

export const connection = { lost: false };

function noteConnection(lost) {
  if (connection.lost !== lost) redraw();
  connection.lost = lost;
}

function gone() {
  noteConnection(true);
  return new Problem("the service does not answer; check that it runs, then try again", 0);
}

const orGone = (promise) => promise.catch(() => Promise.reject(gone()));

/** Keys without a value are left out, and a list repeats its key. */
export function queryString(keys) {
  const pairs = Object.entries(keys).flatMap(([key, all]) =>
    [all].flat().map((each) => [key, each]),
  );
  const given = pairs.filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

/** A request's keys for an upload, whose body is the file: anything but a text goes as JSON. */
export function asQuery(request) {
  const asText = ([key, value]) => [key, typeof value === "string" ? value : JSON.stringify(value)];
  return Object.fromEntries(Object.entries(request).map(asText));
}

async function send(path, options, timeoutMs) {
  const used = token();
  const headers = used ? { Authorization: `Bearer ${used}` } : {};
  const signal = timeoutMs ? AbortSignal.timeout(timeoutMs) : null;
  const response = await orGone(fetch(path, { ...options, headers, signal, cache: "no-store" }));
  if (response.ok) {
    noteConnection(false);
    return response;
  }
  // Anything but a problem document comes from a proxy that stands before a stopped service.
  if (!response.headers.get("content-type")?.includes("problem+json")) throw gone();
  noteConnection(false);
  const { detail } = await orGone(response.json());
  if (response.status !== 401) throw new Problem(detail, response.status);
  if (token() === used) await askForToken();
  return send(path, options, timeoutMs);
}

async function call(method, path, body, timeoutMs) {
  if (body instanceof File) {
    await body
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => Promise.reject(new Problem(`${body.name} has changed; choose it again`)));
  }
  const content = body instanceof File ? body : JSON.stringify(body);
  const response = await send(path, { method, body: content }, timeoutMs);
  return response.status === 204 ? null : orGone(response.json());
}

export const get = (path, query = {}) =>
  call("GET", path + queryString(query), undefined, GET_TIMEOUT_MS);
export const post = (path, body) => call("POST", path, body);
export const put = (path, body) => call("PUT", path, body);
export const patch = (path, body) => call("PATCH", path, body);
export const remove = (path) => call("DELETE", path);

/** A plain link could not carry the token. `stem` replaces that of the service's file name. */
export async function download(path, stem = "") {
  const response = await send(path, {});
  const name = /filename="([^"]*)"/.exec(response.headers.get("content-disposition"))[1];
  const extension = name.slice(name.lastIndexOf("."));
  saveFile(await orGone(response.blob()), stem ? stem + extension : name);
}
