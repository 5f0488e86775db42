// One oracle, watched live. All its calls take turns, so an old reply never overwrites a newer one.

import { isActive, readsTheLink } from "../jobs/describe.js";
import { redraw } from "../screen.js";
import { connection, get, post, put } from "../service/api.js";
import { poll } from "../service/poll.js";
import { notebook } from "./notebook.js";

const READING_MS = 200;
const WAITING_MS = 600;
const JOBS_MS = 3000;
export const UNATTENDED_MIN = 30;

export class Session {
  /** This oracle's latest jobs, newest first. Null until they are known. */
  jobs = null;
  #turn = Promise.resolve();
  #job = null;
  #wanted = null;
  #touchedAt = Date.now();
  #jobsAt = 0;

  constructor(oracle, signal) {
    this.oracle = oracle;
    this.notebook = notebook(oracle);
    this.path = `/v1/oracles/${oracle.name}`;
    this.wake = poll(signal, () => this.#inTurn(() => this.#step(signal)));
    const touch = () => {
      this.#touchedAt = Date.now();
    };
    for (const type of ["pointerdown", "pointermove", "keydown", "visibilitychange"]) {
      document.addEventListener(type, touch, { signal });
    }
  }

  /** The job that holds the oracle or is about to. */
  get job() {
    return this.#job && isActive(this.#job) ? this.#job : null;
  }

  /** The pattern in place, or the one that is on its way there. */
  get pattern() {
    return this.#wanted ?? this.oracle.pattern;
  }

  get state() {
    if (connection.lost) return "lost";
    if (this.job || this.oracle.job) return "job";
    if (this.oracle.state !== "ready") return this.oracle.state;
    // Any reading sets a pattern, which would wipe out one that the board cannot report.
    if (this.oracle.pattern === null) return "unknown";
    if (this.notebook.held) return "held";
    return Date.now() - this.#touchedAt > UNATTENDED_MIN * 60_000 ? "unattended" : "live";
  }

  get editable() {
    return !["lost", "job", "busy", "offline"].includes(this.state);
  }

  /** Set and measure a pattern. Those that a newer one overtakes while they wait are skipped. */
  apply(pattern) {
    this.#wanted = pattern;
    redraw();
    return this.#inTurn(async () => {
      const sent = this.#wanted;
      try {
        if (sent !== null) await this.#measure({ pattern: sent });
      } finally {
        if (this.#wanted === sent) this.#wanted = null;
      }
    });
  }

  /** One reading, of any text that the API may read as a pattern, or of the pattern in place. */
  measure(pattern) {
    return this.#inTurn(() => this.#measure({ pattern }));
  }

  /** Submit or command a job with no reading under way, and follow the job that `call` returns. */
  command(call) {
    return this.#inTurn(async () => {
      this.#job = await call();
      await this.#loadJobs();
    }).finally(this.wake);
  }

  /** Put a simulator's receiver somewhere else, which also works while a job runs. */
  moveReceiver(rx) {
    return this.#inTurn(async () => {
      const { geometry } = await put(`${this.path}/antennas`, { rx });
      this.oracle = { ...this.oracle, geometry };
    });
  }

  #inTurn(task) {
    const result = this.#turn.then(task).finally(redraw);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #measure(body) {
    const reading = await post(`${this.path}/measure`, body);
    this.oracle = { ...this.oracle, pattern: reading.pattern };
    this.notebook.add(reading);
  }

  async #loadJobs() {
    this.jobs = (await get("/v1/jobs", { oracle: this.oracle.name, limit: 20 })).items;
    this.#jobsAt = Date.now();
  }

  async #follow(id) {
    const before = this.#job;
    const job = await get(`/v1/jobs/${id}`);
    this.#job = job;
    if (!isActive(job)) {
      this.oracle = await get(this.path);
      return this.#loadJobs();
    }
    if (job.progress.gain_db === null || job.state !== "running" || !readsTheLink(job)) return;
    if (before?.id === id && before.measurements === job.measurements) return;
    const last = { after: job.measurements - 1, limit: 1 };
    const [reading] = (await get(`/v1/jobs/${id}/measurements`, last)).items;
    if (reading) this.notebook.add(reading, { fromJob: true });
  }

  async #step(signal) {
    const began = Date.now();
    if (this.#wanted !== null) return READING_MS;
    try {
      this.oracle = await get(this.path);
      const id = this.oracle.job ?? this.job?.id;
      if (id) await this.#follow(id);
      else if (this.state === "live" && !signal.aborted) await this.#measure({});
      if (began - this.#jobsAt > JOBS_MS) await this.#loadJobs();
      const restMs = id || this.state === "live" ? READING_MS : WAITING_MS;
      return Math.max(restMs - (Date.now() - began), 20);
    } catch (error) {
      if (error.status === 404) this.#job = null;
      // A deletion, a job that got there first, or an offline bench: the next step shows it.
      if ([404, 409, 503].includes(error.status)) return WAITING_MS;
      throw error;
    }
  }
}
