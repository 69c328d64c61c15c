// The switches and sliders of the preview.
import { byId, h, redraw, say } from "./dom.js";
import { app, state } from "./state.js";

const GROUPS = ["found", "other", "light", "smooth", "sound"];

// `switches` is null until the video has been looked at.
export function drawSwitches(switches, onChange) {
  for (const group of GROUPS) {
    const own = switches?.filter((each) => each.group === group) ?? [];
    redraw(byId(`switches-${group}`), [own, state.choices.switches], () =>
      own.length || group !== "found"
        ? own.map((each) => switchRow(each, onChange))
        : h("p.faint", {}, "Nothing so far."),
    );
  }
  byId("others").hidden = !switches;
  // What is mended must never be folded away.
  if (switches?.some((each) => each.group === "other" && each.on)) byId("others").open = true;
}

function switchRow({ id, label, on, note, is_locked }, onChange) {
  const onchange = (event) => {
    state.choices.switches[id] = event.target.checked;
    onChange();
  };
  const input = h("input", {
    type: "checkbox",
    role: "switch",
    checked: on,
    disabled: is_locked,
    onchange,
    "data-key": `switch ${id}`,
  });
  return h("label.switch", {}, h("span.grow", {}, label, note && h("small", {}, note)), input);
}

let isHeld = false; // a slider must not jump under the hand
byId("crisp").oninput = () => (isHeld = true);
byId("crisp").onblur = () => (isHeld = false);

// Until it is moved, it shows what the purpose gives. Each setting needs a new picture, so that waits for letting go.
export function drawCrisp(crisp, onChange) {
  const slider = byId("crisp");
  slider.disabled = !crisp || Boolean(crisp.note);
  if (crisp && !isHeld) slider.value = crisp.value;
  say(byId("crisp-about"), crisp?.note);
  slider.onchange = () => {
    isHeld = false;
    state.choices.sliders.crisp = slider.valueAsNumber;
    onChange();
  };
}

export function drawLight(onChange) {
  const { sliders, switches } = state.choices;
  const moved = () => app.light.filter(({ id }) => id in sliders);
  const showChanges = () => (byId("reset-light").hidden = !moved().length);
  const row = (slider) => {
    const move = (value) => {
      if (value === slider.usual) delete sliders[slider.id];
      else sliders[slider.id] = value;
      showChanges();
      onChange();
    };
    return sliderRow(slider, sliders[slider.id] ?? slider.usual, move);
  };
  byId("light-sliders").replaceChildren(...app.light.map(row));
  byId("reset-light").onclick = () => {
    for (const { id } of moved()) delete sliders[id];
    drawLight(onChange);
    byId("light").querySelector("summary").focus();
    onChange();
  };
  if (moved().length || switches.light) byId("light").open = true;
  showChanges();
}

function sliderRow({ id, label, least, most, step }, value, onMove) {
  const figure = h("span.figure.faint", { "aria-hidden": "true" }, String(value));
  const input = h("input", {
    type: "range",
    min: least,
    max: most,
    step,
    value,
    "data-key": `slider ${id}`,
    oninput: () => {
      figure.textContent = input.value;
      onMove(input.valueAsNumber);
    },
  });
  return h("label.slider", {}, h("span", {}, label), input, figure);
}
