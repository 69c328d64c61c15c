// The third screen: the jobs that wait, the one at work, and those that are over.
import { call } from "./api.js";
import { ask, breakable, byId, emptyState, fill, h, icon, keepingFocus, redraw, say, toast } from "./dom.js";
import { go } from "./state.js";
import { thumbnail } from "./thumbnails.js";

const rows = new Map(); // by a job's id
let view = { revision: -1, entries: [] };

export const isAtWork = () => Boolean(view.run);
export const hasUnfinished = () => view.entries.some((entry) => ["waiting", "failed"].includes(entry.state));

export function enter() {
  refresh();
}

export async function refresh() {
  const latest = await call("queue", { revision: view.revision });
  if (latest.revision < view.revision) return;
  view = { ...view, ...latest };
  if (latest.entries) keepingFocus(drawEntries);
  drawProgress();
}

async function act(name, body) {
  await call(name, body);
  await refresh();
}

// A cancelled job stays in its place for a while, so that the next does not slide under the pointer.
const listOf = ({ state, problem }) => (state !== "cancelled" ? state : problem ? "failed" : "waiting");

function drawEntries() {
  const ids = new Set(view.entries.map((entry) => entry.id));
  for (const id of rows.keys()) if (!ids.has(id)) rows.delete(id);
  for (const state of ["waiting", "failed", "done"]) {
    const entries = view.entries.filter((entry) => listOf(entry) === state);
    const movable = entries.filter((entry) => entry.state === "waiting");
    const list = byId(`jobs-${state}`);
    const wanted = entries.map((entry) => row(entry, entry === movable[0], entry === movable.at(-1)));
    if (state === "done") wanted.reverse();
    if (wanted.length !== list.children.length || wanted.some((each, at) => each !== list.children[at]))
      fill(list, wanted);
    (byId(state) ?? list).hidden = !entries.length;
  }
  const text = "Videos that you add are converted here, one after another.";
  redraw(
    byId("no-jobs"),
    ids.size > 0,
    (hasJobs) =>
      !hasJobs && emptyState("video", "The queue is empty", text, "Choose videos", () => go("choose")),
  );
}

function drawProgress() {
  const { run, paused, waiting, notice } = view;
  say(byId("summary"), view.entries.length ? view.summary : "");
  say(byId("waiting"), String(waiting));
  say(byId("queue-notice"), notice);
  byId("waiting").hidden = !waiting;
  byId("queue-notice").hidden = !notice;
  byId("pause").hidden = !waiting && !paused;
  byId("pause").classList.toggle("primary", paused);
  redraw(byId("pause"), paused, () => [icon(paused ? "play" : "pause"), paused ? "Go on" : "Pause"]);
  document.title = run?.share ? `${Math.floor(100 * run.share)}% · vidup` : "vidup";
  const element = run && rows.get(run.id);
  if (!element?.classList.contains("running")) return;
  say(element.querySelector(".status"), run.status);
  if (run.share === null) element.querySelector("progress")?.removeAttribute("value");
  else element.querySelector("progress")?.setAttribute("value", run.share);
}

function row(entry, isFirst, isLast) {
  if (!rows.has(entry.id))
    rows.set(entry.id, h("li.job.card", {}, thumbnail(entry, "video"), h("div"), h("div.actions")));
  const element = rows.get(entry.id);
  const isRunning = entry.id === view.run?.id && entry.state === "waiting";
  element.classList.toggle("running", isRunning);
  element.classList.toggle("cancelled", entry.state === "cancelled");
  redraw(element.children[1], [entry, isRunning], () => description(entry, isRunning));
  redraw(element.children[2], [entry, isFirst, isLast], () => actions(entry, isFirst, isLast));
  return element;
}

function description(entry, isRunning) {
  const isDone = entry.state === "done";
  const hasBar = entry.state === "waiting" && (isRunning || entry.share > 0);
  const verdict = { true: "p.notice.mild", false: "p.verdict.row", null: "p.faint" }[entry.flagged];
  const notes = h(
    "ul.notes",
    {},
    (entry.notes ?? []).map((line) => h("li", {}, line)),
  );
  return [
    h("span.name", {}, isDone ? entry.file : entry.name),
    h("p.faint.path", {}, isDone ? `From ${entry.name} in ` : "In ", breakable(entry.source)),
    hasBar && h("progress", { value: entry.share, "aria-label": `Progress of ${entry.name}` }),
    entry.state === "failed" && h("p.notice", {}, entry.problem),
    h("p.status.faint", {}, entry.status),
    isDone && h(verdict, {}, entry.flagged === false && icon("check"), entry.flicker),
    ...(entry.warnings ?? []).map((line) => h("p.notice.mild", {}, line)),
    h("p.faint.path", {}, isDone ? "Saved in " : `Becomes ${entry.file} in `, breakable(entry.folder)),
    h("details", {}, h("summary", {}, "Details"), entry.notes?.length && notes, h("pre", {}, entry.command)),
  ];
}

function actions(entry, isFirst, isLast) {
  const { id } = entry;
  const button = (label, onclick, picture) =>
    h("button", { onclick, "data-key": `${id} ${label}` }, picture && icon(picture), label);
  // A disabled button would lose the focus, as it does when its job reaches the top.
  const small = (label, picture, onclick, isOff = false) => {
    const names = { title: label, "aria-label": `${label}: ${entry.file}`, "data-key": `${id} ${label}` };
    return h(
      "button.quiet.square",
      { onclick: isOff ? null : onclick, "aria-disabled": isOff, ...names },
      icon(picture),
    );
  };
  if (entry.state === "done") {
    const reveal = button("Show file", () => call("reveal", { id }), "folder");
    return [
      button("Play", () => play(entry), "play"),
      reveal,
      small("Take off the list", "close", () => act("remove", { id })),
    ];
  }
  if (entry.state === "cancelled")
    return [
      button("Undo", () => act("undo", { id })),
      small("Delete now", "check", () => act("remove", { id })),
    ];
  const cancel = small("Cancel", "close", () => cancelJob(id));
  if (entry.state === "failed") {
    const remedies = Object.entries(entry.remedies).map(([answer, label]) =>
      button(label, () => act("retry", { id, answer })),
    );
    return [...remedies, button("Try again", () => act("retry", { id })), cancel];
  }
  const move = (steps) => () => act("move", { id, steps });
  return [
    !(isFirst && isLast) && [
      small("Earlier", "up", move(-1), isFirst),
      small("Later", "down", move(1), isLast),
    ],
    cancel,
  ].flat();
}

async function cancelJob(id) {
  const entry = view.entries.find((each) => each.id === id);
  const question = {
    title: `Cancel ${entry.name}?`,
    text: "The work done on it so far is thrown away. The original stays as it is.",
    cancel: "Keep it",
    answers: [{ label: "Throw the work away", gives: true, risky: true }],
  };
  if ((entry.share > 0 || id === view.run?.id) && !(await ask(question))) return;
  const { said } = await call("cancel", { id });
  await refresh();
  if (said) toast(said);
  rows.get(id)?.querySelector(".actions button").focus({ preventScroll: true });
}

async function play(entry) {
  const { address } = await call("play", { id: entry.id });
  const note = h(
    "p.faint.small",
    {},
    "No sound or subtitles? A browser plays only some kinds. A player such as VLC plays them all.",
  );
  // A browser that knows only the file's sound would play just that.
  const giveUp = () => {
    video.remove();
    note.replaceWith(
      h(
        "p",
        {},
        `This browser cannot play this kind of file. Open it in a player such as VLC: it is in ${entry.folder}`,
      ),
    );
  };
  const onloadedmetadata = () => (video.videoWidth ? video.play().catch(() => {}) : giveUp());
  const video = h("video", {
    src: address,
    controls: true,
    preload: "metadata",
    onerror: giveUp,
    onloadedmetadata,
  });
  await ask({ title: entry.file, content: [video, note], style: "player", cancel: "Close" });
  video.removeAttribute("src"); // or the file stays open
  video.load();
}

byId("pause").onclick = () => act("pause", { paused: !view.paused });
byId("clear-done").onclick = () => act("remove_finished");
