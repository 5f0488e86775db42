import { redraw } from "../screen.js";
import { complain, withdraw } from "../widgets/notices.js";

const RETRY_MS = 1000;

/**
 * Repeat `step` until `signal` aborts, but only while the page is visible. A step returns how many
 * milliseconds to rest, or nothing once it is done; one that fails is tried again, which is how
 * every view catches up after an outage. Returns a function that asks for a step now.
 */
export function poll(signal, step) {
  let timer;
  let running = false;
  let again = false;
  let complaint = null;

  async function run() {
    clearTimeout(timer);
    again = running;
    if (running || signal.aborted || document.hidden) return;
    running = true;
    let restMs = RETRY_MS;
    try {
      restMs = await step();
      withdraw(complaint);
      complaint = null;
    } catch (error) {
      if (error.status !== 0 && !signal.aborted) complaint = complain(error);
    }
    running = false;
    redraw();
    if (again || restMs !== undefined) timer = setTimeout(run, again ? 0 : restMs);
  }

  document.addEventListener("visibilitychange", run, { signal });
  queueMicrotask(run);
  return run;
}
