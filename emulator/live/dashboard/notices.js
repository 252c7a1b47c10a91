// Bad news: a banner while the network is in trouble, and a note when it refuses a command.

import { ApiError } from "./api.js";
import { byId, setText } from "./dom.js";
import { number } from "./format.js";

const NOTABLE_LAG_S = 1;
const GONE =
  "The network does not answer: it was taken down, or its controller has stopped. " +
  "This is its last known state. Still trying…";
const LOCKED_OUT =
  "The network refuses this page's token. Open the address that “qosemu status” prints.";

export function showHealth({ error, counters }) {
  showBanner(error ? `The network has stopped on an error: ${error}` : "");
  const lag = `This machine cannot keep up: the network is ${number(counters.lag_s)} s behind.`;
  byId("lag").hidden = counters.lag_s < NOTABLE_LAG_S;
  setText(byId("lag"), `${lag} Lower the load or the speed.`);
}

export function showOutage(error) {
  if (!(error instanceof ApiError)) reportError(error);
  const known = { 0: GONE, 401: LOCKED_OUT }[error.status];
  showBanner(known ?? `Cannot read the network's state (${error.message}). Try reloading.`);
}

/** Runs the command behind `control`. If it fails, says "Could not <what>", and why. */
export async function attempt(what, control, command) {
  if (control.ariaBusy === "true") return;
  dismiss();
  control.ariaBusy = "true"; // disabling it would throw the keyboard's focus away
  try {
    await command();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    byId("refusal").hidden = false;
    setText(byId("refusal-text"), `Could not ${what}: ${error.message}`);
  } finally {
    control.ariaBusy = "false";
  }
}

function showBanner(text) {
  const stale = Boolean(text);
  const banner = byId("trouble");
  banner.hidden = !text;
  setText(banner, text);
  document.body.classList.toggle("stale", stale);
  for (const fieldset of document.querySelectorAll("fieldset")) fieldset.disabled = stale;
}

function dismiss() {
  byId("refusal").hidden = true;
}

byId("refusal-close").addEventListener("click", dismiss);
addEventListener("keydown", (event) => event.key === "Escape" && dismiss());
