// The first screen: a folder's videos, to tick.
import { call, Refusal } from "./api.js";
import { byId, emptyState, fill, h, icon, keepingFocus, say } from "./dom.js";
import { placeButtons, trailButtons, typedPath } from "./folders.js";
import * as list from "./list.js";
import { app, go, state } from "./state.js";
import { thumbnail } from "./thumbnails.js";

const boxes = new Map(); // from each item on show to its tick box
const open = (path) => path && go("choose", path);
let latest = 0;
let hasTickedAll = false; // even if the app left some out

export async function enter() {
  const turn = ++latest;
  const waiting = emptyState("folder", "Opening the folder…", "A drive may need a moment to wake.");
  const slow = setTimeout(() => turn === latest && fill(byId("shelf"), waiting), 400);
  showTicks();
  try {
    const listing = await call("folder", { path: state.path });
    if (turn === latest) draw(listing);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (turn === latest) drawProblem(error.message);
  } finally {
    clearTimeout(slow);
  }
}

function draw(listing, withOthers = false) {
  boxes.clear();
  hasTickedAll = false;
  app.places = listing.places;
  const folders = listing.items.filter((item) => item.kind === "folder").map(folderRow);
  const others = listing.items.filter((item) => item.kind === "file");
  const isShown = list.ticks();
  const tiles = listing.items
    .filter(
      (item) => item.kind !== "folder" && (item.kind !== "file" || withOthers || isShown(item) !== "none"),
    )
    .map(tile);
  const showOthers = { onclick: () => draw(listing, !withOthers), "data-key": "other files" };
  const othersLabel = `${withOthers ? "Hide" : "Show"} ${others.length} other file${others.length > 1 ? "s" : ""}`;
  const hint =
    "Pick one of the places, or go up a folder. A DVD or a USB drive shows among the places once it is in.";
  keepingFocus(() => fill(byId("places"), placeButtons(listing.places, listing.path, open)));
  fill(byId("trail"), trailButtons(listing, open));
  keepingFocus(() =>
    fill(
      byId("shelf"),
      folders.length && h("ul.folders", { "aria-label": "Folders" }, folders),
      tiles.length && h("ul.tiles", { "aria-label": "Videos" }, tiles),
      !boxes.size && emptyState("video", "No videos in this folder", hint),
      others.length && h("button.quiet.others", showOthers, othersLabel),
    ),
  );
  if (document.activeElement === document.body) byId("trail").lastChild.focus();
  showTicks();
}

function drawProblem(message) {
  boxes.clear();
  keepingFocus(() => fill(byId("places"), placeButtons(app.places, null, open)));
  fill(byId("trail"));
  fill(
    byId("shelf"),
    emptyState("warning", "That cannot be opened", message, "Go back", () => history.back()),
  );
  showTicks();
}

function tickBox(item, label) {
  const box = h("input.tick", {
    type: "checkbox",
    "aria-label": label,
    onchange: () => tick([item], box.checked),
  });
  boxes.set(item, box);
  return box;
}

function folderRow(item) {
  const opener = h(
    "button",
    { onclick: () => open(item.path), title: item.name },
    icon("folder"),
    h("span.name", {}, item.name),
  );
  const box = h("label", { title: "Take every video in this folder" }, tickBox(item, `All of ${item.name}`));
  return h("li.folder.card", {}, opener, box);
}

function tile(item) {
  const what = h("span.what.faint.small");
  const standIn = item.role === "longest" && h("span.stand-in.small", {}, "Taken, unless you tick titles");
  const caption = h("span.caption", {}, h("span.name", {}, item.name), what, standIn);
  const titles = { onclick: () => open(item.opens ?? item.path), "aria-label": `Titles of ${item.name}` };
  return h(
    "li.tile.card",
    {},
    h("label", {}, tickBox(item, item.name), thumbnail(item.video ?? item, item.kind, what), caption),
    item.kind === "disc" && h("button", titles, "Titles", icon("right")),
  );
}

async function tick(items, isOn, isAll = false) {
  hasTickedAll = isOn && isAll;
  const ticking = isOn ? list.tick(items, !isAll) : list.untick(items);
  showTicks();
  try {
    await ticking;
  } finally {
    showTicks();
  }
}

// Files that may be no videos are ticked only one by one.
const allItems = () => [...boxes.keys()].filter((item) => item.kind !== "file");
const allAreTicked = () => hasTickedAll || allItems().every((item) => boxes.get(item).checked);

function showTicks() {
  const [taken, count] = [list.ticks(), state.videos.length];
  for (const [item, box] of boxes) {
    const share = taken(item);
    Object.assign(box, { checked: share === "all", indeterminate: share === "some" });
  }
  const words = count ? `${count} video${count > 1 ? "s" : ""} ticked` : "Nothing is ticked yet";
  say(byId("ticked"), list.isSearching() ? "Looking for videos…" : words);
  byId("untick").hidden = byId("to-preview").disabled = !count && !list.isSearching();
  byId("tick-all").hidden = !allItems().length;
  say(byId("tick-all"), allAreTicked() ? "Untick all" : "Tick all");
}

// The browser would bring only the tick box into view, and leave the name behind the bar.
byId("shelf").addEventListener("focusin", ({ target }) => {
  if (target.matches(":focus-visible")) target.closest("li")?.scrollIntoView({ block: "nearest" });
});
// A drive may have been plugged in meanwhile.
addEventListener("focus", async () => {
  const known = JSON.stringify(app.places);
  if (!byId("choose").hidden) app.places = (await call("start")).places;
  if (JSON.stringify(app.places) !== known) fill(byId("places"), placeButtons(app.places, state.path, open));
});
byId("tick-all").onclick = () => {
  const isOn = !allAreTicked();
  tick(isOn ? allItems() : [...boxes.keys()], isOn, true);
};
byId("untick").onclick = () => {
  list.clear();
  tick([], false);
};
byId("type-path").onclick = async () => open(await typedPath(state.path));
byId("to-preview").onclick = () => go("preview");
