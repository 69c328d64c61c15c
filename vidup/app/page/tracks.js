// The sound and subtitle tracks of the video on show, to tick.
import { call } from "./api.js";
import { byId, fill, h, toast } from "./dom.js";
import { setFlag } from "./more.js";
import { state } from "./state.js";

const TITLES = { "--audio": "Sound tracks to keep", "--subtitles": "Subtitles to keep" };
let shown = null;

export async function draw(video, onChange) {
  shown = video;
  fill(byId("tracks"), h("p.faint", {}, "Looking for its tracks…"));
  const found = await call("tracks", { path: video.path, title: video.title });
  if (video !== shown) return;
  const kinds = Object.keys(TITLES).filter((flag) => found[flag]?.length);
  const share = () => {
    for (const other of state.videos) for (const flag of kinds) setFlag(flag, video.own[flag], other.own);
    toast("Every video in the list now keeps the tracks that have these numbers.");
    onChange();
  };
  fill(
    byId("tracks"),
    kinds.map((flag) => boxes(video, flag, found[flag], onChange)),
    kinds.length > 0 &&
      state.videos.length > 1 &&
      h("button", { onclick: share }, "Keep these tracks in every video"),
  );
}

// The flag has the numbers of the tracks that are kept, and is left out if all are.
function boxes(video, flag, labels, onChange) {
  const kept = video.own[flag]?.[0].split(",");
  const onchange = () => {
    const numbers = inputs.flatMap((input, at) => (input.checked ? [at + 1] : []));
    setFlag(flag, numbers.length < inputs.length && [numbers.join(",") || "none"], video.own);
    onChange();
  };
  const inputs = labels.map((_, at) =>
    h("input", { type: "checkbox", checked: !kept || kept.includes(String(at + 1)), onchange }),
  );
  const rows = inputs.map((input, at) => h("label.row", {}, input, labels[at]));
  return h("fieldset.field", {}, h("legend", {}, TITLES[flag]), rows);
}
