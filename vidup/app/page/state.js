// What this tab has chosen. It survives a reload; the queue itself is the app's.
export const unchosen = () => ({ switches: {}, sliders: {}, more: {}, ending: "" });
const fresh = { path: null, videos: [], searched: {}, at: 0, choices: unchosen() };
export const state = { ...fresh, ...JSON.parse(sessionStorage.getItem(location.pathname) ?? "{}") };
export const app = {}; // what the app says at the start: its purposes, places and so on

addEventListener("pagehide", () => {
  sessionStorage.removeItem(location.pathname); // so that no older list comes back if this one is too long
  sessionStorage.setItem(location.pathname, JSON.stringify(state));
});

// Opens a screen, and for `choose` perhaps a folder. The browser's Back button undoes it.
export function go(screen, path = state.path) {
  history.pushState({ screen, path }, "");
  dispatchEvent(new PopStateEvent("popstate", { state: history.state }));
}
