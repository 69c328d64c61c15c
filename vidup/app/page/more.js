// "More" and "This video": a control for each field that the app describes. It knows no option by name but `--set`.
import { call } from "./api.js";
import { byId, fill, h } from "./dom.js";
import { pick } from "./folders.js";
import { app, state } from "./state.js";

let groups = null;
let changed;
let ids = 0;
let own = null; // the fields of one video

export async function draw(onChange) {
  changed = () => {
    showCount();
    onChange();
  };
  showCount();
  if (!groups) [own, ...groups] = await call("form");
  drawFields();
  drawOwn();
}

// Its name, its date and the part to take. A tape that is divided has those on its strip.
export function drawOwn() {
  const video = state.videos[state.at];
  showCount();
  if (!own || !video) return;
  const naming = { label: "Name", kind: "text", help: "Of the new file, without its ending" };
  const name = control(naming, video.given_name, (value) => (video.given_name = value));
  const fields = own.fields.filter((field) => !(video.is_divided && field.is_of_span));
  fill(
    byId("own-fields"),
    name,
    fields.flatMap((field) => flagField(field, video.own)),
  );
}

function drawFields() {
  const section = (title, fields) =>
    h("details.group", {}, h("summary", {}, title), h("div.fields", {}, fields));
  fill(
    byId("form"),
    section("Kind of file", endingField()),
    groups.map((group) =>
      section(
        group.title,
        group.fields.flatMap((field) => flagField(field)),
      ),
    ),
  );
}

export function showCount() {
  const [{ more, ending }, video] = [state.choices, state.videos[state.at]];
  const count = Object.keys(more).length + Boolean(ending);
  byId("more-count").textContent = count ? `· ${count} changed` : "· size, quality and the rest";
  byId("reset").hidden = !count;
  const ownCount = Object.keys(video?.own ?? {}).length + Boolean(video?.given_name);
  byId("own-count").textContent = ownCount ? `· ${ownCount} changed` : "· tracks, name, date, a part of it";
}

function endingField() {
  const field = { label: "Kind of file", kind: "menu", choices: app.endings };
  return control(field, state.choices.ending, (value) => (state.choices.ending = value));
}

export function setFlag(flag, values, flags = state.choices.more) {
  if (values) flags[flag] = values;
  else delete flags[flag];
}

function flagField(field, flags = state.choices.more) {
  const values = flags[field.flag];
  if (field.kind === "tick")
    return control(field, Boolean(values), (isOn) => setFlag(field.flag, isOn && [], flags));
  if (field.kind === "method") return methodFields(field);
  if (field.kind === "stages") return field.plugins.flatMap((plugin) => stageFields(field.flag, plugin));
  const lines = (text) =>
    text
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
  return control(field, values?.join("\n"), (text) => setFlag(field.flag, text && lines(text), flags));
}

// The menu of methods, and then the options of the chosen one.
function methodFields(field) {
  const options = h("div.options");
  const chosen = () =>
    field.plugins.find((each) => each.name === (state.choices.more[field.flag]?.[0] ?? field.default));
  const drawOptions = () => {
    menu.querySelector("small").textContent = chosen()?.summary ?? "";
    const write = (pairs) => setFlag("--set", pairs.length && pairs);
    fill(
      options,
      optionFields(chosen(), () => state.choices.more["--set"] ?? [], write),
    );
  };
  const choices = field.plugins.map((each) => each.name);
  const menu = control({ ...field, kind: "menu", choices }, state.choices.more[field.flag]?.[0], (name) => {
    setFlag(field.flag, name && [name]);
    setFlag("--set", null);
    drawOptions();
  });
  drawOptions();
  return [menu, options];
}

// A tick for an installed stage, and then its options. Stages run in the order in which they were ticked.
function stageFields(flag, plugin) {
  const options = h("div.options");
  const all = () => state.choices.more[flag] ?? [];
  const own = () => all().find((each) => each.split(":")[0] === plugin.name);
  const read = () =>
    own()
      .slice(plugin.name.length + 1)
      .split(/,(?=[\w-]+=)/)
      .filter(Boolean);
  const write = (pairs) => {
    const spelled = pairs.length ? `${plugin.name}:${pairs.join(",")}` : plugin.name;
    setFlag(flag, all().with(all().indexOf(own()), spelled));
  };
  const drawOptions = () => fill(options, own() && optionFields(plugin, read, write));
  const tick = control(
    { label: plugin.name, help: plugin.summary, kind: "tick", flag },
    Boolean(own()),
    (isOn) => {
      const chosen = isOn ? [...all(), plugin.name] : all().filter((each) => each !== own());
      setFlag(flag, chosen.length && chosen);
      drawOptions();
    },
  );
  drawOptions();
  return [tick, options];
}

// A plugin's options, which are kept as a list of `name=value`.
function optionFields(plugin, read, write) {
  return (plugin?.fields ?? []).map((option) => {
    const prefix = `${option.name}=`;
    const value = read()
      .find((pair) => pair.startsWith(prefix))
      ?.slice(prefix.length);
    const set = (text) =>
      write([...read().filter((pair) => !pair.startsWith(prefix)), ...(text ? [prefix + text] : [])]);
    return control(option, value, set);
  });
}

function control(field, value, set) {
  const id = `field-${++ids}`;
  const onchange = () => {
    set(field.kind === "tick" ? input.checked : input.value.trim());
    changed();
  };
  const input = inputFor(field, value ?? "", { id, onchange, "aria-describedby": `${id}-help` });
  const label = h(
    "label",
    { htmlFor: id },
    field.label,
    field.flag && h("code", { "aria-hidden": "true" }, field.flag),
  );
  const help = h("small.faint", { id: `${id}-help` }, field.help);
  if (field.kind === "tick") return h("div.field", {}, h("div.row", {}, input, label), help);
  const browse = async () => {
    input.value =
      (await pick(`Choose a file for ${field.label}`, input.value || state.path, true)) ?? input.value;
    onchange();
  };
  const button = field.kind === "file" && h("button", { type: "button", onclick: browse }, "Find…");
  const hints =
    input.hasAttribute("list") &&
    h(
      "datalist",
      { id: `${id}-list` },
      field.choices.map((each) => new Option(each)),
    );
  return h("div.field", {}, label, h("div.row", {}, input, button), hints, help);
}

function inputFor(field, value, common) {
  if (field.kind === "tick") return h("input", { type: "checkbox", checked: value, ...common });
  if (field.kind === "lines")
    return h("textarea", { rows: 1, value, placeholder: `${field.example}, one on each line`, ...common });
  if (field.kind === "menu") {
    const usual = new Option(field.default ? `As usual (${field.default})` : "As usual", "");
    return h(
      "select",
      common,
      usual,
      field.choices.map((each) => new Option(each, each, false, each === value)),
    );
  }
  const list = field.choices?.length ? `${common.id}-list` : null;
  return h("input", {
    type: "text",
    value,
    placeholder: field.default ?? "",
    spellcheck: false,
    list,
    ...common,
  });
}

byId("form").onsubmit = (event) => event.preventDefault();
byId("reset").onclick = () => {
  Object.assign(state.choices, { more: {}, ending: "" });
  drawFields();
  changed();
  byId("more").querySelector("summary").focus();
};
