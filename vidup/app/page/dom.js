// Building the page. Text only ever goes in as text, never as markup.
export const byId = (id) => document.getElementById(id);

// An element. A name with a dash, or `role`, is an attribute; any other is a property.
export function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (value === undefined || value === null) continue;
    if (key.includes("-") || key === "role" || key === "list") element.setAttribute(key, value);
    else element[key] = value;
  }
  fill(element, ...children);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
}

// Rebuilds only if `content` differs from last time, so that polling disturbs neither focus nor a screen reader.
const shown = new WeakMap();
export function redraw(element, content, build) {
  const key = JSON.stringify(content);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  keepingFocus(() => fill(element, build(content)));
}

export function say(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text ?? "";
}

// Focus returns to the control with the same `data-key`.
export function keepingFocus(change) {
  const key = document.activeElement?.dataset.key;
  change();
  if (key && document.activeElement === document.body) {
    document.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
  }
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.classList.add("icon");
  svg.setAttribute("aria-hidden", "true");
  use.setAttribute("href", `#i-${name}`);
  svg.append(use);
  return svg;
}

// A long path then breaks between its folders.
export const breakable = (path) => path.split(/(?<=[/\\])/).flatMap((part) => [part, h("wbr")]);

export function clockTime(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals));
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

export function emptyState(picture, title, text, label, onclick) {
  const button = label && h("button.primary", { onclick }, label);
  return h("div.empty", {}, icon(picture), h("h2", {}, title), h("p", {}, text), button);
}

let toastTimer;
export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), 3000 + 50 * text.length);
}

// Resolves to what the chosen answer `gives`, or to null. The last answer is the usual one.
// `content` may be a function, which is given the way to close the dialog with a value.
export function ask({ title, text, lines, content, answers = [], style, cancel = "Cancel" }) {
  return new Promise((resolve) => {
    let value = null;
    const close = (given) => {
      value = given;
      dialog.close();
    };
    const button = (answer) => {
      const kind = answer.risky ? ".risky" : answer === answers.at(-1) ? ".primary" : "";
      const onclick = () => close(typeof answer.gives === "function" ? answer.gives() : answer.gives);
      return h(`button${kind}`, { onclick }, answer.label);
    };
    const buttons = [h("button", { onclick: () => close(null) }, cancel), ...answers.map(button)];
    const dialog = h(
      `dialog${style ? `.${style}` : ""}`,
      { "aria-label": title },
      h("h2", {}, title),
      lines &&
        h(
          "ul.notes",
          { tabIndex: 0 },
          lines.map((line) => h("li", {}, line)),
        ),
      text && h("p", {}, text),
      typeof content === "function" ? content(close) : content,
      h("div.answers", {}, buttons),
    );
    dialog.onclose = () => {
      dialog.remove();
      resolve(value);
    };
    document.body.append(dialog);
    dialog.showModal();
  });
}

export function askForText(title, label, value, answer) {
  const input = h("input", { type: "text", value, spellcheck: false });
  const content = (close) => {
    input.onkeydown = (key) => {
      if (key.key !== "Enter") return;
      key.preventDefault();
      close(input.value);
    };
    return h("label", {}, label, input);
  };
  return ask({ title, content, answers: [{ label: answer, gives: () => input.value }] });
}
