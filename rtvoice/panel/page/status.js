// Whether callers can hear you, with the two buttons that decide it. It is shown above every view.

import { setSetting } from "./controls.js";
import { byId, confirmed, element, listed, onPress, say, setBusy, showRefusal } from "./dom.js";
import { act, state, watch } from "./link.js";

const CLOSED = {
  tone: "off",
  title: "This panel has closed",
  text: "That does not end or mute a call. To get the controls back, open rtvoice again from the menu.",
  tab: "Panel closed",
};
const POWER = { off: "Turn on", starting: "Starting…", on: "Turn off", live: "Use for calls", stuck: "Start it afresh" };

function showHeadline() {
  const { tone, title, text, tab } = state.connected ? state.headline : CLOSED;
  byId("status").dataset.tone = tone;
  say(byId("headline"), title);
  say(byId("explanation"), text);
  document.title = `${tab} – rtvoice`;
  if (state.connected) byId("tab-icon").href = tone === "muted" ? "muted.svg" : "icon.svg";
}

function showButtons({ connected, power, mute }) {
  byId("mute").hidden = !connected || mute === null;
  byId("mute").classList.toggle("muted", Boolean(mute));
  say(byId("mute-label"), mute ? "Unmute" : "Mute");
  byId("power").hidden = !connected;
  say(byId("power"), POWER[power] ?? "", byId("mute").hidden ? "primary large" : "");
  setBusy(byId("power"), power === "starting");
  byId("status").dataset.power = connected ? power : "closed";
}

const letters = (text) => text.replace(/\s/g, "");

/** An error shows once: while it stands beside the button or the check that met it, it is left out here. */
function showNotices() {
  const errors = [...document.querySelectorAll("#refusal-text, #views .notice, .checks .failed")];
  const elsewhere = letters(errors.map((node) => (node.getClientRects().length ? node.textContent : "")).join(""));
  const due = state.connected ? state.notices.filter((text) => !elsewhere.includes(letters(text))) : [];
  if (due.join("") === byId("notices").textContent) return;
  byId("notices").replaceChildren(...due.map((text) => element("p", "notice", text)));
}

function showOffers({ connected, settings_broken, advised_gain }) {
  byId("louder-offer").hidden = !connected || advised_gain === null;
  byId("reset-offer").hidden = !(connected && settings_broken);
}

/** Where the words stand above the buttons, they may scroll away. */
function keepMuteInView() {
  const [whole, words, buttons] = ["#status", "#status .words", "#status .actions"].map((selector) =>
    document.querySelector(selector).getBoundingClientRect(),
  );
  const spare = buttons.top >= words.bottom ? words.bottom - whole.top : 0;
  document.documentElement.style.setProperty("--status-top", `${-spare}px`);
  document.documentElement.style.setProperty("--status-height", `${whole.height - spare}px`);
}

export async function mayLeaveCall(question, yes) {
  const apps = state.apps.filter((app) => !state.phones.includes(app));
  const risk = state.cable
    ? `${listed(apps)} will hear only silence.`
    : apps.length
      ? `${listed(apps)} may switch to your ordinary microphone and hear you, even if you are muted now.`
      : "The call will go on through the phone itself, which hears you even if you are muted now.";
  return !state.apps.length || confirmed(question, `${risk} End the call first.`, yes);
}

async function switchPower() {
  if (state.power !== "on") return act("power", { on: true });
  if (await mayLeaveCall("Turn off during a call?", "Turn off anyway")) await act("power", { on: false });
}

export function setUpStatus() {
  watch(["connected", "headline"], showHeadline);
  watch(["connected", "power", "mute"], showButtons);
  watch(["connected", "notices"], showNotices);
  watch(["connected", "settings_broken", "advised_gain"], showOffers);
  const changes = { subtree: true, childList: true, attributeFilter: ["hidden"] };
  for (const id of ["views", "refusal"]) new MutationObserver(showNotices).observe(byId(id), changes);
  watch(["arrivals"], () => showRefusal(""));
  new ResizeObserver(keepMuteInView).observe(byId("status"));
  onPress(byId("mute"), () => act("mute", { on: !state.mute }));
  onPress(byId("power"), switchPower);
  onPress(byId("louder"), () => setSetting(state.mode, "gain_db", state.advised_gain));
  onPress(byId("reset"), () => act("reset"));
  onPress(byId("refusal-close"), () => showRefusal(""));
}
