// The second screen: the result, the choices that shape it, and adding it to the queue.
import { call, oneAtATime, Refusal } from "./api.js";
import { drawCrisp, drawLight, drawSwitches } from "./controls.js";
import { ask, byId, emptyState, fill, h, icon, redraw, say, toast } from "./dom.js";
import { pick } from "./folders.js";
import * as list from "./list.js";
import * as more from "./more.js";
import * as outputs from "./outputs.js";
import { app, go, state } from "./state.js";
import * as tape from "./tape.js";
import * as tracks from "./tracks.js";
import * as viewer from "./viewer.js";

const POLL = 250; // milliseconds
let turn = 0; // only the latest request may draw
let moment = 0;
let inMotion = false;
let shownVideo = null;
let lastView = {};
let listed = {}; // how many files there will be, or the problem with their names

export async function enter() {
  const mine = ++turn;
  const instead = (...words) => {
    byId("studio").hidden = true;
    fill(byId("no-videos"), emptyState(...words));
  };
  if (list.isSearching()) {
    instead("folder", "Looking for videos…", "A large folder may take a moment.");
    await list.settled();
    if (mine !== turn) return;
  }
  if (!state.videos.length) {
    const text = "Tick a video, and you see here how it will look.";
    return instead("video", "Nothing is chosen yet", text, "Choose videos", () => go("choose"));
  }
  fill(byId("no-videos"));
  byId("studio").hidden = false;
  drawPurposes();
  drawLight(followLight);
  more.draw(update);
  showVideo(Math.min(state.at, state.videos.length - 1));
  byId("video-name").focus({ preventScroll: true });
}

export function leave() {
  turn++;
  inMotion = false;
  viewer.showMotion(null);
  call("rest").catch(() => {});
}

function showVideo(at) {
  const count = state.videos.length;
  state.at = (at + count) % count;
  const video = state.videos[state.at];
  if (video !== shownVideo) {
    [shownVideo, moment, inMotion] = [video, 0, false];
    viewer.clear();
    drawPlan({ moments: [], switches: null, warnings: [], notes: [] });
    draw({ step: "pictures", doing: "" });
  }
  say(byId("video-name"), video.name);
  say(byId("page"), `${state.at + 1} of ${count}`);
  byId("pager").hidden = count < 2;
  say(byId("for-all"), count > 1 ? "The figures are for the video on show." : "");
  more.drawOwn();
  tape.show(video, () => {
    more.drawOwn();
    update();
  });
  drawTracks();
  update();
}

function drawTracks() {
  if (!byId("own").open) return;
  tracks.draw(shownVideo, () => {
    more.showCount();
    update();
  });
}

function leaveOut(video) {
  list.remove(video);
  const at = state.videos.indexOf(shownVideo);
  showVideo(at < 0 ? Math.min(state.at, state.videos.length - 1) : at);
  byId("outputs-title").focus({ preventScroll: true });
}

const drawOutputs = oneAtATime(async () => {
  listed = await outputs.draw({ show: showVideo, remove: leaveOut });
  drawAdd();
});

function viewNow(take_over) {
  const request = { video: shownVideo, choices: state.choices, moment, motion: inMotion, take_over };
  return call("preview", request).catch((error) => {
    if (error instanceof Refusal) return { problem: error.message };
    throw error;
  });
}

// Asks for the preview of the present choices, and follows it until it is complete.
async function update() {
  const mine = ++turn;
  drawOutputs();
  for (let take_over = true; mine === turn; take_over = false) {
    const sliders = JSON.stringify(state.choices.sliders);
    const view = await viewNow(take_over);
    if (mine !== turn) return;
    if (sliders !== JSON.stringify(state.choices.sliders)) continue;
    if (view.moments && moment >= view.moments.length) return showMoment(0);
    if (view.moments) drawPlan(view);
    else say(byId("purpose-about"), "");
    draw(view);
    if (view.may_be_a_tape && view.picture) tape.searchUnlessKnown();
    if (!view.step || view.step === "set aside") return;
    await new Promise((resolve) => setTimeout(resolve, POLL));
  }
}

const followLight = oneAtATime(async () => {
  const mine = turn;
  const { picture } = await viewNow(false);
  if (picture && mine === turn) viewer.showPicture(picture);
  drawOutputs();
});

function showMoment(at) {
  [moment, inMotion] = [at, false];
  update();
}

function drawPlan(view) {
  say(byId("video-what"), view.what);
  redraw(byId("moments"), [view.moments, moment], () => view.moments.map(momentButton));
  redraw(byId("warnings"), view.warnings, (lines) => lines.map((line) => h("p.notice.mild", {}, line)));
  redraw(byId("notes"), view.notes, (lines) => lines.map((line) => h("li", {}, line)));
  drawSwitches(view.switches, update);
  drawCrisp(view.crisp, update);
  say(byId("purpose-about"), view.about);
  byId("light").hidden = Boolean(view.is_hdr);
}

function draw(view) {
  const { picture } = (lastView = view);
  if (picture) viewer.showPicture(picture);
  viewer.showMotion(inMotion ? view.motion : null, cannotPlay);
  const isWaiting = Boolean(view.step) && (!picture || (inMotion && !view.motion));
  drawVeil(view, isWaiting);
  redraw(byId("motion"), inMotion, () => [
    icon(inMotion ? "pause" : "play"),
    inMotion ? "Stop" : "See it move",
  ]);
  byId("motion").disabled = !picture && !inMotion;
  for (const figure of ["time", "size"]) {
    const isPending = !view.expected && Boolean(view.step) && view.step !== "set aside";
    byId(figure).classList.toggle("pending", isPending);
    say(byId(figure), view.expected?.[figure] ?? (isPending ? "" : "–"));
  }
  say(byId("doing"), view.step === "figures" ? view.doing : view.result);
  byId("expected").hidden = byId("doing").hidden = Boolean(view.problem);
  drawAdd();
}

function drawAdd() {
  const { count, problem } = listed;
  const notice = problem ?? lastView.problem ?? lastView.room;
  say(byId("room"), notice);
  byId("room").hidden = !notice;
  say(byId("add"), count > 1 ? `Add ${count} videos to the queue` : "Add to the queue");
  // One video that cannot be converted need not hold up the others.
  byId("add").disabled = Boolean(problem || (lastView.problem && state.videos.length < 2)) || count === 0;
}

function drawVeil(view, isWaiting) {
  const again = (label) => h("button", { onclick: update }, label);
  const hasBar = view.step === "motion" && view.share !== null;
  redraw(byId("veil"), [view.problem, isWaiting && view.doing, view.step === "set aside", hasBar], () => {
    const ways = h(
      "div.row",
      {},
      again("Try again"),
      h("button", { onclick: () => go("choose") }, "Choose another"),
    );
    if (view.problem) return h("div", {}, icon("warning"), h("p", {}, view.problem), ways);
    if (view.step === "set aside") return h("div", {}, h("p", {}, view.doing), again("Go on with this one"));
    return (
      isWaiting && h("div", {}, !hasBar && h("span.spinner"), h("p", {}, view.doing), hasBar && h("progress"))
    );
  });
  if (hasBar && isWaiting) byId("veil").querySelector("progress").value = view.share;
}

function cannotPlay() {
  toast("This browser cannot play the preview. Another one may.");
  showMoment(moment);
}

function momentButton({ time, pair }, at) {
  const properties = {
    onclick: () => showMoment(at),
    "aria-pressed": at === moment,
    "data-key": `moment ${at}`,
  };
  return h(
    "button",
    properties,
    pair && h("img", { src: `previews/${pair[1]}`, alt: "" }),
    h("span.length", {}, time),
  );
}

function drawPurposes() {
  const option = ({ id, name }) => {
    const onchange = () => {
      state.choices.purpose = id;
      update();
    };
    return h(
      "label",
      {},
      h("input", { type: "radio", name: "purpose", checked: id === state.choices.purpose, onchange }),
      icon(id),
      name,
    );
  };
  fill(byId("purposes"), app.purposes.map(option));
}

async function add() {
  const request = { videos: state.videos, choices: state.choices, source: state.path, answers: [] };
  let outcome = await call("add", request);
  while (outcome.question) {
    const answer = await ask(outcome.question);
    if (!answer) return;
    request.answers.push(answer);
    outcome = await call("add", request);
  }
  list.clear();
  for (const id of ["own", "light", "others"]) byId(id).open = false;
  go("queue");
  toast(outcome.said);
}

byId("own").ontoggle = drawTracks;
byId("add").onclick = () => {
  if (byId("add").ariaDisabled) return;
  byId("add").ariaDisabled = "true";
  add().finally(() => (byId("add").ariaDisabled = null));
};
byId("previous").onclick = () => showVideo(state.at - 1);
byId("next").onclick = () => showVideo(state.at + 1);
byId("motion").onclick = () => {
  inMotion = !inMotion;
  update();
};
byId("change-folder").onclick = async () => {
  state.choices.folder =
    (await pick("Where should the new videos go?", state.choices.folder)) ?? state.choices.folder;
  update();
};
byId("copy").onclick = () =>
  navigator.clipboard.writeText(byId("command").textContent).then(
    () => toast("The command is copied."),
    () => getSelection().selectAllChildren(byId("command")),
  );
