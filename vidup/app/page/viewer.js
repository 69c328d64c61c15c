// Before and after under the wipe: still or in motion, whole or zoomed.
import { byId } from "./dom.js";
import { attachWipe } from "./wipe.js";

const GRIP = 24; // pixels from the line, within which a press on a zoomed picture takes the line
const DRIFT = 0.15; // seconds by which the sound may stray from the picture
const wipe = byId("wipe");
const images = [...wipe.querySelectorAll("img")];
const canvases = [...wipe.querySelectorAll("canvas")];
const zooms = [...byId("zooms").children];
const video = Object.assign(document.createElement("video"), { muted: true, loop: true, playsInline: true });
const sounds = ["before", "after"].map(() => Object.assign(new Audio(), { loop: true }));
const ears = [...byId("ears").children];
let zoom = 1;
let origin = [0.5, 0.5]; // the point of the picture that zooming leaves in place
let wantedPair = null;
let wantedLight = null;
let loadedPair = null;
let wantedMotion = null;
let animation;

export function clear() {
  wantedPair = loadedPair = null;
  wipe.classList.add("blank");
  showMotion(null);
}

// Both sides and their light change at once, when both have loaded.
export async function showPicture({ pair, shape, light }) {
  wantedLight = light;
  if (String(pair) !== String(wantedPair)) {
    wantedPair = pair;
    const loading = pair.map((name) => Object.assign(new Image(), { src: `previews/${name}` }));
    await Promise.allSettled(loading.map((image) => image.decode()));
    if (pair !== wantedPair) return;
    loadedPair = pair;
    images.forEach((image, side) => (image.src = loading[side].src));
    byId("viewer").style.setProperty("--shape", shape);
    wipe.classList.remove("blank");
  }
  if (loadedPair === wantedPair) showLight(wantedLight);
}

function showLight(light) {
  wipe.classList.toggle("adjusted", Boolean(light));
  if (!light) return;
  const [curves, matrix] = byId("light-filter").children;
  light.curves.forEach((curve, colour) =>
    curves.children[colour].setAttribute("tableValues", curve.join(" ")),
  );
  matrix.setAttribute("values", [...light.matrix.flatMap((row) => [...row, 0, 0]), 0, 0, 0, 1, 0].join(" "));
}

// The video has before above after, so the two sides cannot drift apart. Both sounds play, and one is heard.
export function showMotion(files, onFailure) {
  const [name = null, ...heard] = files ?? [];
  if (name === wantedMotion) return;
  wantedMotion = name;
  cancelAnimationFrame(animation);
  for (const player of [video, ...sounds]) player.pause();
  canvases.forEach((canvas) => (canvas.hidden = true));
  byId("ears").hidden = !heard.length;
  if (!name) return;
  video.src = `previews/${name}`;
  video.play().then(drawFrames, () => name === wantedMotion && onFailure());
  heard.forEach((file, side) => {
    sounds[side].src = `previews/${file}`;
    sounds[side].play().catch(() => {}); // the picture is worth seeing all the same
  });
}

function listenTo(chosen) {
  ears.forEach((button, side) => {
    button.ariaPressed = side === chosen;
    if (sounds[side]) sounds[side].muted = side !== chosen;
  });
}

function drawFrames() {
  if (!wantedMotion) return;
  for (const sound of sounds)
    if (!sound.paused && !sound.seeking && Math.abs(sound.currentTime - video.currentTime) > DRIFT)
      sound.currentTime = video.currentTime;
  const [width, height] = [video.videoWidth, video.videoHeight / 2];
  canvases.forEach((canvas, side) => {
    if (canvas.hidden) Object.assign(canvas, { width, height, hidden: false });
    canvas.getContext("2d").drawImage(video, 0, side * height, width, height, 0, 0, width, height);
  });
  animation = requestAnimationFrame(drawFrames);
}

function setZoom(value) {
  zoom = value;
  wipe.style.setProperty("--zoom", zoom);
  wipe.classList.toggle("zoomed", zoom > 1);
  for (const button of zooms) button.ariaPressed = Number(button.dataset.zoom) === zoom;
  pan(0, 0);
}

// By shares of the frame.
function pan(...steps) {
  if (zoom > 1) origin = origin.map((at, axis) => Math.min(Math.max(at - steps[axis] / (zoom - 1), 0), 1));
  wipe.style.setProperty("--origin", origin.map((at) => `${100 * at}%`).join(" "));
}

function takesTheLine(pointer) {
  const frame = wipe.getBoundingClientRect();
  const line = frame.left + (frame.width * wipe.querySelector("input").value) / 100;
  return zoom === 1 || Math.abs(pointer.clientX - line) < GRIP;
}

let dragged = null;
wipe.addEventListener("pointerdown", (pointer) => {
  dragged = takesTheLine(pointer) ? null : pointer;
  if (dragged) wipe.setPointerCapture(pointer.pointerId);
});
wipe.addEventListener("pointermove", (pointer) => {
  if (!dragged) return;
  pan(
    (pointer.clientX - dragged.clientX) / wipe.clientWidth,
    (pointer.clientY - dragged.clientY) / wipe.clientHeight,
  );
  dragged = pointer;
});
wipe.addEventListener("lostpointercapture", () => (dragged = null));
wipe.addEventListener("keydown", (key) => {
  const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[key.key];
  if (!way || !key.shiftKey) return;
  key.preventDefault();
  pan(way[0] / 8, way[1] / 8);
});
attachWipe(wipe, takesTheLine);
for (const button of zooms) button.onclick = () => setZoom(Number(button.dataset.zoom));
byId("full").hidden = !document.fullscreenEnabled;
byId("full").onclick = () =>
  document.fullscreenElement ? document.exitFullscreen() : byId("viewer").requestFullscreen();
ears.forEach((button, side) => (button.onclick = () => listenTo(side)));
byId("viewer").append(...sounds);
listenTo(1);
setZoom(1);
clear();
