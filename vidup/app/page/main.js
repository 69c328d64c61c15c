import { call, Gone, Refusal } from "./api.js";
import * as choose from "./choose.js";
import { ask, byId, emptyState, fill, toast } from "./dom.js";
import * as preview from "./preview.js";
import * as queue from "./queue.js";
import { app, go, state } from "./state.js";

const screens = { choose, preview, queue };
const steps = document.querySelectorAll("[data-screen]");
let current = null;
let hasQuit = false;

function reveal(name) {
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== name;
  for (const step of steps) {
    step.ariaCurrent = step.dataset.screen === name ? "step" : null;
    step.disabled = name === "gone";
  }
  byId("quit").hidden = name === "gone";
  if (name !== current) screens[current]?.leave?.();
  const isOther = name !== current;
  current = name;
  return isOther;
}

function show({ screen, path }) {
  state.path = path;
  const isOther = reveal(screen);
  screens[screen].enter();
  if (!isOther) return;
  scrollTo(0, 0);
  byId(screen).querySelector("h1").focus({ preventScroll: true });
}

function showGone() {
  if (current === "gone") return;
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  const title = hasQuit ? "vidup has quit" : "vidup is not running";
  const text =
    "The queue is kept. Start vidup again: it opens a new tab, and goes on where it was. You can close this one.";
  fill(byId("gone"), emptyState("power", title, text));
  reveal("gone");
}

async function quit() {
  const text =
    "The queue is kept, and goes on when you start vidup again. To let it work, just close this tab instead.";
  if (
    queue.isAtWork() &&
    !(await ask({ title: "Stop working and quit?", text, answers: [{ label: "Quit", gives: true }] }))
  )
    return;
  hasQuit = true;
  await call("quit");
  showGone();
}

addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof Refusal) toast(event.reason.message);
  else if (event.reason instanceof Gone) queue.refresh().catch(showGone);
  else return;
  event.preventDefault();
});
// The first click of a double click often changes what lies under the pointer, so the second does nothing.
let pressed = null;
addEventListener(
  "click",
  (event) => {
    const control = event.target.closest("label") ?? event.target.closest("button, summary, input");
    if (event.detail < 2) pressed = control;
    else if (control && (control !== pressed || control.matches("button:not([data-repeats])"))) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  { capture: true },
);
addEventListener("popstate", (event) => event.state && current !== "gone" && show(event.state));
byId("quit").onclick = quit;

Object.assign(app, await call("start"));
state.choices = { purpose: app.purpose, folder: app.folder, ...state.choices };
const asked = new URLSearchParams(location.search).get("folder");
await queue.refresh();
const first = { screen: !asked && queue.hasUnfinished() ? "queue" : "choose", path: asked ?? app.source };
history.replaceState(history.state ?? first, "", location.pathname);
show(history.state);
for (const step of steps) step.onclick = () => go(step.dataset.screen);

// One failure may be a hiccup, as when the computer wakes.
for (let failures = 0; failures < 2 && current !== "gone";) {
  await new Promise((resolve) => setTimeout(resolve, current === "queue" ? 500 : 1500));
  failures = await queue.refresh().then(
    () => 0,
    () => failures + 1,
  );
}
showGone();
