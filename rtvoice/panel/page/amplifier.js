// The amplifier, which the page calls "Speak in the room": the voice through a loudspeaker.

import { addMicrophone, bindMenu } from "./controls.js";
import { byId, onPress, say, setBusy } from "./dom.js";
import { act, state, watch } from "./link.js";
import { addMeter } from "./meter.js";
import { addSlider } from "./sliders.js";
import { mayLeaveCall } from "./status.js";

async function switchAmplifier() {
  const on = state.power !== "live";
  // During a muted call the panel refuses, and says why.
  if (!on || state.mute || (await mayLeaveCall("Speak in the room during a call?", "Start anyway"))) {
    await act("amplifier", { on });
  }
}

function showSwitch({ power }) {
  const words = { live: "Stop speaking", starting: "One moment…" }[power] ?? "Start speaking";
  say(byId("amplifier-switch"), words, power === "live" ? "large" : "primary large");
  setBusy(byId("amplifier-switch"), power === "starting");
}

function showMargin({ margin }) {
  const share = margin.share ?? 0;
  byId("margin").firstElementChild.style.transform = `scaleX(${share})`;
  byId("margin").setAttribute("aria-valuenow", Math.round(100 * share));
  say(byId("margin-text"), margin.text);
}

export function setUpAmplifier(view) {
  addMicrophone(view.querySelector("[data-part=microphone]"), "amplifier_microphones", "live");
  bindMenu(byId("amplifier-speaker"), "speakers", "output", "live");
  const gain = { fixedMode: "live", stateKey: "amplifier_gain", read: (state) => state.amplifier_gain };
  addSlider(byId("amplifier-gain"), "gain_db", gain);
  const setLevel = addMeter(byId("amplifier-level"), "Your voice");
  watch(["levels"], ({ levels, power }) => view.hidden || setLevel(power === "live" ? levels[1] : null));
  watch(["power"], showSwitch);
  watch(["margin"], showMargin);
  onPress(byId("amplifier-switch"), switchAmplifier);
}
