// The one list of videos to convert. Every tick box only shows this list, so the two cannot differ.
import { call } from "./api.js";
import { toast } from "./dom.js";
import { state, unchosen } from "./state.js";

// A disc without a title stands for its longest, until titles of it are ticked.
const keyOf = ({ path, title }) => `${title ?? ""} ${path}`;
const pathIn = (key) => key.slice(key.indexOf(" ") + 1);
const isWithin = (path, folder) =>
  path === folder ||
  (path.startsWith(folder) && /[/\\]/.test(path.slice(folder.length - 1, folder.length + 1)));
const discKey = ({ path }) => keyOf({ path });

const searches = new Map(); // from an item that is being looked through to the promise of that
export const isSearching = () => searches.size > 0;
export const settled = () => Promise.allSettled(searches.values());

// A video that is ticked by itself is taken as it is. Otherwise the app leaves out its own finished files.
export async function tick(items, isByItself) {
  if (isByItself && items[0].video) return take([[items[0], [items[0].video]]]);
  const search = call("videos", { chosen: items }).then(({ videos, said }) => {
    take(items.map((item, at) => [item, videos[at]]).filter(([item]) => searches.get(item) === search));
    if (said || !videos.flat().length) toast(said || "There are no videos in there.");
  });
  for (const item of items) searches.set(item, search);
  try {
    await search;
  } finally {
    for (const item of items) if (searches.get(item) === search) searches.delete(item);
  }
}

// `found` has each ticked item with its videos.
function take(found) {
  const withTitles = new Set(found.filter(([item]) => item.video?.title).map(([item]) => discKey(item)));
  const videos = state.videos.filter((video) => !withTitles.has(keyOf(video)));
  const keys = new Set(videos.flatMap((video) => [keyOf(video), discKey(video)]));
  for (const [item, own] of found) {
    const places =
      searchAround(item.path) ?? (item.kind === "folder" ? (state.searched[item.path] = {}) : {});
    for (const video of own) {
      const place = (places[keyOf(video)] ??= places[discKey(video)] ?? video.place);
      if (!keys.has(keyOf(video))) videos.push({ ...video, place, own: {} });
      keys.add(keyOf(video));
    }
  }
  state.videos = videos;
}

// The places of the videos that were found in the outermost ticked folder around this path.
function searchAround(path) {
  const folders = Object.keys(state.searched).filter((folder) => isWithin(path, folder));
  return state.searched[folders.sort()[0]];
}

export function untick(items) {
  const folders = items.filter((item) => item.kind === "folder").map((item) => item.path);
  const discs = new Set(items.filter((item) => item.kind === "disc").map((item) => item.path));
  const keys = new Set(
    items.flatMap((item) => (item.video ? [keyOf(item.video), item.role && discKey(item)] : [])),
  );
  const isInAFolder = (path) => folders.some((folder) => isWithin(path, folder));
  const isCovered = (video) => keys.has(keyOf(video)) || discs.has(video.path) || isInAFolder(video.path);
  for (const item of searches.keys()) if (isCovered(item.video ?? item)) searches.delete(item);
  for (const folder of Object.keys(state.searched)) if (isInAFolder(folder)) delete state.searched[folder];
  keep((video) => !isCovered(video));
}

export const remove = (unwanted) => keep((video) => video !== unwanted);

function keep(isWanted) {
  state.videos = state.videos.filter(isWanted);
  if (!state.videos.length && !searches.size) clear();
}

// Only the purpose and the folder are the user's. All other choices were about these videos.
export function clear() {
  searches.clear();
  Object.assign(state, { videos: [], searched: {}, at: 0 });
  Object.assign(state.choices, unchosen());
}

// Gives a function that says of an item whether "all", "some" or "none" of its videos are in the list.
export function ticks() {
  const keys = new Set(state.videos.map(keyOf));
  const paths = new Set(state.videos.map((video) => video.path));
  const pending = new Set([...searches.keys()].map((item) => keyOf(item.video ?? item)));
  const isListed = (key) => keys.has(key) || (key.startsWith(" ") && paths.has(pathIn(key)));
  return (item) => {
    if (pending.has(keyOf(item.video ?? item))) return "all";
    if (item.video && keys.has(keyOf(item.video))) return "all";
    if (item.video && item.role && keys.has(discKey(item))) return item.role === "only" ? "all" : "some";
    if (item.video) return "none";
    if (item.kind === "disc") return paths.has(item.path) ? "all" : "none";
    if (![...paths].some((path) => isWithin(path, item.path))) return "none";
    const found = Object.keys(searchAround(item.path) ?? {}).filter((key) =>
      isWithin(pathIn(key), item.path),
    );
    return found.length && found.every(isListed) ? "all" : "some";
  };
}
