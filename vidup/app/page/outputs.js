// The files that Add will make, each beside the video that it is made of.
import { call, Refusal } from "./api.js";
import { breakable, byId, fill, h, icon, redraw, say } from "./dom.js";
import { app, state } from "./state.js";

// Resolves to how many there are, or to the problem with a name.
export async function draw({ show, remove }) {
  const videos = state.videos;
  showFolder(state.choices.folder);
  try {
    const outputs = await call("outputs", { videos, choices: state.choices });
    const shown = outputs.map(({ command, ...output }) => output);
    redraw(byId("outputs"), [shown, state.at], () =>
      shown.map((each, at) => row(each, at, videos[each.of], { show, remove })),
    );
    const own = outputs.filter((each) => each.of === state.at);
    say(byId("command"), own.map((each) => each.command).join("\n"));
    return { count: outputs.length };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { problem: error.message };
  }
}

function row({ of, name, file, note }, at, video, { show, remove }) {
  const words = [
    h("span.name.file", {}, breakable(file)),
    h("span.faint.small.path", {}, `from ${name}`),
    note && h("span.small.path.mild", {}, note),
  ];
  if (state.videos.length === 1) return h("li", {}, h("span.grow", {}, words));
  const current = { "aria-current": of === state.at ? "true" : null, "data-key": `output ${at}` };
  const leaving = { onclick: () => remove(video), title: "Leave out", "aria-label": `Leave out ${file}` };
  return h(
    "li",
    {},
    h("button.quiet.grow", { onclick: () => show(of), ...current }, words),
    !video.is_divided && h("button.quiet.square", leaving, icon("close")),
  );
}

// Within the home folder, it is named from there.
function showFolder(path) {
  const rest = path.startsWith(app.home) && path.slice(app.home.length).match(/^[/\\](.+)/);
  byId("folder").title = path;
  fill(byId("folder"), "in ", breakable(rest ? rest[1] : path));
}
