// A job's request as a shell command and as Python, ready to run.

import { asQuery, queryString } from "../service/api.js";
import { token } from "../service/token.js";
import { leanRequest } from "./describe.js";

const TABLE = "readings.csv";

/** For each kind of job that a request can repeat: its route, and the client's method. */
const CALLS = {
  optimization: ["/v1/jobs", "optimize"],
  calibration: ["/v1/calibrations", "calibrate"],
  scan: ["/v1/scans", "scan"],
  track: ["/v1/tracks", "track"],
  board_check: ["/v1/board-checks", "check_board"],
};

/** If the job began with a file: its name, the rest of the route, and the client's argument. */
function upload({ kind, request }) {
  if (kind === "calibration" && !("jobs" in request)) return [TABLE, "table", "table"];
  return kind === "scan" && "filename" in request
    ? [request.filename || TABLE, "file", "patterns"]
    : null;
}

/** A recording is its script's work, and a request keeps no list of patterns that it was sent. */
export function canRepeat(job) {
  const { random, codebook, patterns_bytes: hasList } = job.request;
  if (job.kind === "scan") return Boolean(random || codebook || upload(job));
  return job.kind in CALLS && !hasList;
}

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
  let [path] = CALLS[job.kind];
  let body = [
    "-H 'Content-Type: application/json'",
    `-d ${quoted(`{\n${lines.join(",\n")}\n  }`)}`,
  ];
  if (upload(job)) {
    const [file, route] = upload(job);
    path += `/${route}${queryString(asQuery(leanRequest(job)))}`;
    body = [`--data-binary ${quoted(`@${file}`)}`];
  }
  const authorization = token() ? ['-H "Authorization: Bearer $RISCTL_TOKEN"'] : [];
  return [`curl ${quoted(location.origin + path)}`, ...authorization, ...body].join(" \\\n  ");
}

export function asPython(job) {
  const python = (value) => literal(value, { null: "None", true: "True", false: "False" });
  const [file, , argument] = upload(job) ?? [];
  const given = ordered(job).filter(([key]) => key !== "filename");
  const keys = file ? [...given, [argument, file]] : given;
  return [
    "from risctl import Client",
    "",
    `client = Client(${python(location.origin)})${token() ? "  # reads RISCTL_TOKEN" : ""}`,
    `job = client.${CALLS[job.kind][1]}(`,
    ...keys.map(([key, value]) => `    ${key}=${python(value)},`),
    ")",
  ].join("\n");
}
