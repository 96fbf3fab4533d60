// Small things that every part of the page needs. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

let copies = 0;

/** Fill `host` from a template, with ids made unique. Returns a function that finds its elements. */
export function fill(host, template) {
  const copy = byId(`${template}-template`).content.cloneNode(true);
  copies += 1;
  for (const attribute of ["id", "for", "aria-describedby", "aria-labelledby"]) {
    for (const node of copy.querySelectorAll(`[${attribute}]`)) {
      node.setAttribute(attribute, node.getAttribute(attribute).replace(/\S+/g, `$&-${copies}`));
    }
  }
  host.append(copy);
  return (selector) => host.querySelector(selector);
}

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Unchanged text is left alone, or a screen reader would say it again. */
export function say(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  node.className = className;
}

export const listed = (names) => new Intl.ListFormat("en-GB").format(names);

/** Unlike `disabled`, this keeps the keyboard's focus on the button. */
export function setBusy(button, busy) {
  button.setAttribute("aria-disabled", busy);
}

export function showRefusal(text) {
  byId("refusal").hidden = !text;
  byId("refusal-text").textContent = text;
}

/** Do something for the user, and show why if it fails. */
export async function attempt(work) {
  showRefusal("");
  try {
    await work();
  } catch (error) {
    showRefusal(error.message);
  }
}

/** A double click counts once: twice would unmute someone who meant to mute. */
export function onPress(button, work) {
  button.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
  button.addEventListener("click", (event) => {
    if (event.detail <= 1 && button.getAttribute("aria-disabled") !== "true") attempt(work);
  });
}

export function confirmed(title, text, yes) {
  const dialog = byId("confirm");
  say(byId("confirm-title"), title);
  say(byId("confirm-text"), text);
  say(byId("confirm-yes"), yes);
  byId("confirm-yes").onclick = (event) => event.detail <= 1 && dialog.close("yes");
  byId("confirm-no").onclick = (event) => event.detail <= 1 && dialog.close();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
