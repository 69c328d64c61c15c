// Fills in the picture, length and kind of each video, once it is in sight.
import { call } from "./api.js";
import { h, icon } from "./dom.js";

const wanted = new Map(); // from a thumbnail in sight to what it still lacks
const requests = new WeakMap();
let isBusy = false;

const watcher = new IntersectionObserver(
  (changes) => {
    for (const { target, isIntersecting } of changes) {
      if (isIntersecting) wanted.set(target, requests.get(target));
      else wanted.delete(target);
      if (!target.isConnected) watcher.unobserve(target);
    }
    if (!isBusy) work();
  },
  { rootMargin: "200px" },
);

// With a `time` it is the picture there. `caption`, if given, gets the words.
export function thumbnail({ path, title, time }, picture, caption, length) {
  const element = h("span.thumb", {}, icon(picture), length && h("span.length", {}, length));
  requests.set(element, { video: { path, title, time }, caption, with_scan: false });
  watcher.observe(element);
  return element;
}

// All the pictures come before any of the slower scan types.
async function work() {
  isBusy = true;
  try {
    while (wanted.size) {
      const [element, request] = [...wanted].find(([, each]) => !each.with_scan) ?? [...wanted][0];
      const found = await call("details", { ...request.video, with_scan: request.with_scan });
      draw(element, request, found);
      if (request.with_scan || found.problem || !request.caption) {
        wanted.delete(element);
        watcher.unobserve(element);
      }
      request.with_scan = true;
    }
  } finally {
    isBusy = false;
  }
}

function draw(element, { caption, with_scan }, found) {
  if (found.problem && (with_scan || !caption)) return;
  if (caption) caption.textContent = found.problem ?? found.what;
  if (found.problem) element.firstChild.replaceWith(icon("warning"));
  if (found.thumbnail) element.firstChild.replaceWith(h("img", { src: found.thumbnail, alt: "" }));
  if (found.length && caption) element.append(h("span.length", {}, found.length));
}
