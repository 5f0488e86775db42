// A job's request as a shell command and as Python, ready to run.

import { queryString } from "../service/api.js";
import { token } from "../service/token.js";
import { leanRequest } from "./describe.js";

const TABLE = "readings.csv";

const isFromTable = (job) => job.kind === "calibration" && !("jobs" in job.request);

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** JSON on one line, or with `constants` the same value in another language. */
function literal(value, constants = {}) {
  const inner = (each) => literal(each, constants);
  if (Array.isArray(value)) return `[${value.map(inner).join(", ")}]`;
  if (value === null || typeof value === "boolean") return constants[value] ?? String(value);
  if (typeof value !== "object") return JSON.stringify(value);
  const pairs = Object.entries(value).map(([key, each]) => `${inner(key)}: ${inner(each)}`);
  return `{${pairs.join(", ")}}`;
}

/** The keys that say most come first. */
function ordered(job) {
  const request = leanRequest(job);
  const first = ["oracle", "name", "optimizer"].filter((key) => key in request);
  return [...new Set([...first, ...Object.keys(request)])].map((key) => [key, request[key]]);
}

export function asCurl(job) {
  const lines = ordered(job).map(([key, value]) => `    "${key}": ${literal(value)}`);
  let path = job.kind === "calibration" ? "/v1/calibrations" : "/v1/jobs";
  let body = [
    "-H 'Content-Type: application/json'",
    `-d ${quoted(`{\n${lines.join(",\n")}\n  }`)}`,
  ];
  if (isFromTable(job)) {
    path += `/table${queryString(leanRequest(job))}`;
    body = [`--data-binary @${TABLE}`];
  }
  const authorization = token() ? ['-H "Authorization: Bearer $RISCTL_TOKEN"'] : [];
  return [`curl ${quoted(location.origin + path)}`, ...authorization, ...body].join(" \\\n  ");
}

export function asPython(job) {
  const python = (value) => literal(value, { null: "None", true: "True", false: "False" });
  const keys = [...ordered(job), ...(isFromTable(job) ? [["table", TABLE]] : [])];
  return [
    "from risctl import Client",
    "",
    `client = Client(${python(location.origin)})${token() ? "  # reads RISCTL_TOKEN" : ""}`,
    `job = client.${job.kind === "calibration" ? "calibrate" : "optimize"}(`,
    ...keys.map(([key, value]) => `    ${key}=${python(value)},`),
    ")",
  ].join("\n");
}
