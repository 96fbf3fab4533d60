// Speak in the room: the voice through a loudspeaker.

import { addMicrophone, bind, bindMenu } from "./controls.js";
import { byId, onPress, say, setBusy } from "./dom.js";
import { act, state, watch } from "./link.js";
import { addMeter } from "./meter.js";
import { SLIDERS, makeSlider } from "./sliders.js";
import { mayLeaveCall } from "./status.js";

const HINT = "For the room only. The loudspeaker’s own volume counts too.";

async function switchRoom() {
  const on = state.power !== "live";
  if (!on || (await mayLeaveCall("Speak in the room during a call?", "Start anyway"))) await act("room", { on });
}

function showSwitch({ power }) {
  const words = { live: "Stop speaking", starting: "One moment…" }[power] ?? "Start speaking";
  say(byId("room-switch"), words, power === "live" ? "large" : "primary large");
  setBusy(byId("room-switch"), power === "starting");
}

function showMargin({ margin }) {
  const share = margin.share ?? 0;
  byId("margin").firstElementChild.style.transform = `scaleX(${share})`;
  byId("margin").setAttribute("aria-valuenow", Math.round(100 * share));
  say(byId("margin-text"), margin.text);
}

export function setUpRoom(view) {
  addMicrophone(view.querySelector("[data-part=microphone]"));
  bindMenu(byId("room-speaker"), "speakers", (name) => act("room-speaker", { name }));
  const { input, show } = makeSlider(byId("room-gain"), { ...SLIDERS.gain_db, max: 24 });
  bind(input, ["room_gain"], () => show(state.room_gain, HINT), () => act("room-gain", { decibels: Number(input.value) }));
  const setLevel = addMeter(byId("room-level"), "Your voice");
  watch(["levels"], ({ levels, power }) => view.hidden || setLevel(power === "live" ? levels[1] : null));
  watch(["power"], showSwitch);
  watch(["margin"], showMargin);
  onPress(byId("room-switch"), switchRoom);
}
