// Getting around folders, and the dialog that picks one.
import { call, Refusal } from "./api.js";
import { ask, askForText, fill, h, icon } from "./dom.js";

export function placeButtons(places, path, open) {
  return places.map((place) => {
    const properties = {
      onclick: () => open(place.path),
      "aria-current": place.path === path ? "true" : null,
    };
    return h(
      "button.quiet",
      { ...properties, "data-key": `place ${place.name}` },
      icon(place.kind),
      h("span", {}, place.name),
    );
  });
}

// From the nearest of the places down to the folder.
export function trailButtons({ trail, places }, open) {
  const top = trail.findLastIndex(
    (step, at) => at < trail.length - 1 && places.some((place) => place.path === step.path),
  );
  return trail.slice(Math.max(top, 0)).flatMap((step, at, all) => {
    const properties = {
      onclick: () => open(step.path),
      "aria-current": at === all.length - 1 ? "location" : null,
    };
    const name = places.find((place) => place.path === step.path)?.name ?? step.name;
    return [at > 0 && icon("right"), h("button.quiet", properties, name)];
  });
}

export async function typedPath(start) {
  const typed = await askForText("Go to a folder", "Its whole path", start, "Go");
  return typed?.trim().replace(/^"(.*)"$/, "$1"); // Windows copies a path with quotes
}

// Resolves to the path of a folder, or with `files` to that of a file. Null if cancelled.
export function pick(title, start, files = false) {
  const [places, trail, list] = [h("nav.places", { "aria-label": "Places" }), h("nav.trail"), h("ul.card")];
  const problem = h("p.notice", { hidden: true, role: "alert" });
  let here = start;

  const content = (close) => {
    async function show(name, body) {
      try {
        const listing = await call(name, body);
        here = listing.path;
        const items = listing.items.filter((item) => item.kind === "folder" || files);
        fill(places, placeButtons(listing.places, here, open));
        fill(trail, trailButtons(listing, open));
        fill(
          list,
          items.length
            ? items.map(row)
            : h(
                "li",
                {},
                h("p.faint", {}, files ? "This folder is empty." : "There are no folders in here."),
              ),
        );
        trail.lastChild.focus();
        problem.hidden = true;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        Object.assign(problem, { textContent: error.message, hidden: false });
      }
    }
    const open = (path, nearest = false) => path && show("files", { path, nearest });
    const row = (item) => {
      const onclick = () => (item.kind === "file" ? close(item.path) : open(item.path));
      return h("li", {}, h("button.quiet", { onclick }, icon(item.kind), h("span.name", {}, item.name)));
    };
    const make = async () => {
      const name = await askForText("New folder", "Its name", "", "Make it");
      if (name) show("new_folder", { path: here, name });
    };
    const type = h("button.quiet", { onclick: async () => open(await typedPath(here)) }, "Type a path");
    open(start, true);
    const tools = h("div.toolbar", {}, trail, type, !files && h("button", { onclick: make }, "New folder"));
    return h("div.picker", {}, places, tools, problem, list);
  };
  return ask({
    title,
    content,
    style: "large",
    answers: files ? [] : [{ label: "Save here", gives: () => here }],
  });
}
