// A tape's recordings on a strip, to untick, join, divide, name and date.
import { call, oneAtATime } from "./api.js";
import { ask, byId, clockTime, fill, h, icon, keepingFocus, say } from "./dom.js";
import { thumbnail } from "./thumbnails.js";

const SHORTEST = 0.2; // seconds; of a part that dividing leaves
let video = null;
let changed;
let isSearching = false;

export function show(shown, onChange) {
  [video, changed, isSearching] = [shown, onChange, false];
  draw();
}

// The search reads the whole video, so only what may be a tape is searched unasked.
export function searchUnlessKnown() {
  if (!video.tape && !isSearching) search(false);
}

async function search(isAsked) {
  const searched = video;
  isSearching = true;
  draw();
  const { clips, was_stopped, ...tape } = await call("recordings", { path: video.path, title: video.title });
  if (was_stopped) return;
  searched.clips = (clips ?? []).map((clip) => ({ ...clip, is_taken: true, name: "", date: "" }));
  searched.tape = { ...tape, is_shown: isAsked || clips?.length > 1 || tape.has_blanks };
  if (searched !== video) return;
  isSearching = false;
  draw();
}

function draw() {
  const { tape, clips } = video;
  byId("tape").hidden = !tape?.is_shown;
  byId("find-recordings").hidden = Boolean(tape?.is_shown);
  byId("find-recordings").disabled = isSearching;
  say(byId("find-recordings"), isSearching ? "Looking for its recordings…" : "Divide it into several files…");
  if (!tape?.is_shown) return;
  say(byId("tape-about"), tape.problem ?? tape.about);
  byId("divided").checked = Boolean(video.is_divided);
  byId("divided").disabled = !clips.length;
  keepingFocus(() => fill(byId("strip"), clips.map(card)));
}

// Whoever changes a recording wants a file for each.
function edited(isRedrawn = true) {
  video.is_divided = byId("divided").checked = true;
  if (isRedrawn) draw();
  changed();
}

const endOf = (clip) => clip.end ?? video.tape.seconds;

function card(clip, at, clips) {
  const name = `recording ${at + 1}`;
  const named = (label) => ({ "aria-label": `${label} ${name}`, "data-key": `${label} ${at}` });
  const set = (key, value) => {
    clip[key] = value;
    edited(false);
  };
  const onchange = (event) => set("is_taken", event.target.checked);
  const box = h("input.tick", { type: "checkbox", checked: clip.is_taken, onchange, ...named("Keep") });
  const text = (key, label, placeholder) => {
    const onchange = (event) => set(key, event.target.value.trim());
    return h("input", {
      type: "text",
      value: clip[key],
      placeholder,
      onchange,
      title: label,
      ...named(`${label} of`),
    });
  };
  const time = (clip.start + endOf(clip)) / 2;
  const picture = thumbnail({ ...video, time }, "video", null, clockTime(endOf(clip) - clip.start));
  const next = clips[at + 1];
  const canJoin = next?.shape === clip.shape;
  const isLong = endOf(clip) - clip.start > 2 * SHORTEST;
  return h(
    "li.clip",
    {},
    h("div.tile.card", {}, h("label", {}, box, picture)),
    text("name", "Name", `Recording ${at + 1}`),
    text("date", "Date", clip.found_date?.slice(0, 16).replace("T", " ") ?? "Date"),
    h(
      "div.row",
      {},
      isLong && h("button.quiet", { onclick: () => divide(at), ...named("Divide") }, "Divide…"),
      canJoin &&
        h("button.quiet", { onclick: () => join(at), ...named("Join the next to") }, "Join", icon("right")),
    ),
  );
}

function join(at) {
  const [first, second] = video.clips.slice(at, at + 2);
  video.clips.splice(at, 2, {
    ...first,
    end: second.end,
    name: first.name || second.name,
    date: first.date || second.date,
    is_taken: first.is_taken || second.is_taken,
  });
  edited();
}

async function divide(at) {
  const clip = video.clips[at];
  const [start, length] = [clip.start, endOf(clip) - clip.start];
  const picture = h("img.cut", { alt: "The first picture of the second part" });
  const caption = h("p.faint", { role: "status" });
  const slider = h("input.wide", {
    type: "range",
    min: SHORTEST,
    max: length - SHORTEST,
    step: 0.04,
    value: length / 2,
    "aria-label": "Where the second part begins",
  });
  const time = () => Number((start + slider.valueAsNumber).toFixed(6));
  const follow = oneAtATime(async () => {
    const found = await call("details", { path: video.path, title: video.title, time: time() });
    if (found.thumbnail) picture.src = found.thumbnail;
  });
  slider.oninput = () => {
    say(caption, `The second part begins with this picture, ${clockTime(slider.valueAsNumber, 2)} in.`);
    follow();
  };
  slider.oninput();
  const step = (label, seconds) => {
    const onclick = () => {
      slider.valueAsNumber += seconds;
      slider.oninput();
    };
    return h("button", { onclick, "data-repeats": true }, label);
  };
  const steps = h(
    "div.steps",
    {},
    step("−1 s", -1),
    step("−0.04 s", -0.04),
    step("+0.04 s", 0.04),
    step("+1 s", 1),
  );
  const cut = await ask({
    title: `Divide recording ${at + 1}`,
    content: [picture, slider, steps, caption],
    answers: [{ label: "Divide here", gives: time }],
  });
  if (cut === null) return;
  video.clips.splice(at, 1, { ...clip, end: cut }, { ...clip, start: cut, name: "" });
  edited();
}

byId("divided").onchange = (event) => {
  video.is_divided = event.target.checked;
  changed();
};
byId("find-recordings").onclick = async () => {
  if (video.tape && !video.tape.problem) video.tape.is_shown = true;
  else await search(true);
  draw();
  byId("divided").focus();
};
