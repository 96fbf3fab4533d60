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

function mayLeaveAllApps() {
  const apps = listed(state.apps);
  const outcome = state.mute
    ? `You are muted, so ${apps} will stay on rtvoice until the call ends. The next call may use your ordinary microphone.`
    : `${apps} will switch to your ordinary microphone, unless you chose rtvoice there by name. Mute will then not silence you.`;
  return confirmed("Switch this off during a call?", outcome, "Switch off anyway");
}

export function addAllApps(host) {
  bindSwitch(fill(host, "all-apps")("input"), "all_apps", (on) => on || !state.apps.length || mayLeaveAllApps());
  watch(["all_apps"], () => (host.hidden = state.all_apps === null));
}

/** A call and the amplifier, which is the mode "live", each have their own Loudness and devices. */
export const setSetting = (mode, key, value) => act("set", { mode, changes: { [key]: value } });

/**
 * A control for one setting, of `fixedMode` or else of the mode that runs. A change goes to the mode whose value was
 * on show, even if the other has taken over meanwhile.
 */
export function bindSetting(input, keys, show, key, value, fixedMode) {
  let mode;
  const follow = () => {
    mode = fixedMode ?? state.mode;
    show(state);
  };
  bind(input, [...keys, "mode"], follow, () => setSetting(mode, key, value()));
}

/** `name` is the key of its items in the state. */
export function bindMenu(select, name, key, fixedMode) {
  const show = () => {
    const [automatic, ...fixed] = state[name].map(({ label, value, chosen }) => new Option(label, value, chosen, chosen));
    const group = Object.assign(element("optgroup", "", ...fixed), { label: "Always use" });
    select.replaceChildren(automatic, ...(fixed.length ? [group] : []));
  };
  bindSetting(select, [name], show, key, () => select.value, fixedMode);
}

export function addMicrophone(host, name = "microphones", fixedMode = undefined) {
  const find = fill(host, "microphone");
  bindMenu(find("select"), name, "input", fixedMode);
  watch(["mode"], ({ mode }) => (find(".room-only").hidden = (fixedMode ?? mode) !== "live"));
}
