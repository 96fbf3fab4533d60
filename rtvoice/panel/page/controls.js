// Controls that show the server's state, and change it at once.

import { attempt, confirmed, element, fill, listed } from "./dom.js";
import { act, state, watch } from "./link.js";

const SEND_GAP_MS = 80; // every change is written to disk

/** While the user's change is on its way, the state is out of date and must not move the control back. */
export function bind(input, keys, show, send) {
  let sending = false;
  let movedAgain = false;
  watch(keys, () => sending || show(state));
  input.addEventListener("input", async () => {
    movedAgain = true;
    if (sending) return;
    sending = true;
    while (movedAgain) {
      movedAgain = false;
      await attempt(send);
      if (movedAgain) await new Promise((resolve) => setTimeout(resolve, SEND_GAP_MS));
    }
    sending = false;
    show(state);
  });
}

/** `name` is both the key in the state and the action. `allowed` may ask the user first. */
export function bindSwitch(input, name, allowed = () => true) {
  const send = async () => {
    const on = input.checked;
    if (await allowed(on)) await act(name, { on });
  };
  input.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  bind(input, [name], () => (input.checked = state[name]), send);
}

export function addAutostart(host) {
  bindSwitch(fill(host, "autostart")("input"), "autostart");
  watch(["autostart"], () => (host.hidden = state.autostart === null));
}

const acceptsRawVoice = () =>
  confirmed(
    "Switch this off during a call?",
    `${listed(state.apps)} may switch to your ordinary microphone and hear you, even if you are muted now.`,
    "Switch off anyway",
  );

export function addAllApps(host) {
  bindSwitch(fill(host, "all-apps")("input"), "all_apps", (on) => on || !state.apps.length || acceptsRawVoice());
  watch(["all_apps"], () => (host.hidden = state.all_apps === null));
}

/** `name` is the key of its items in the state. */
export function bindMenu(select, name, choose) {
  const show = () => {
    const [automatic, ...fixed] = state[name].map(({ label, value, chosen }) => new Option(label, value, chosen, chosen));
    const group = Object.assign(element("optgroup", "", ...fixed), { label: "Always use" });
    select.replaceChildren(automatic, ...(fixed.length ? [group] : []));
  };
  bind(select, [name], show, () => choose(select.value));
}

export function addMicrophone(host) {
  bindMenu(fill(host, "microphone")("select"), "microphones", (input) => act("set", { changes: { input } }));
}
