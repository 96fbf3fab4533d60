// The main view.

import { addAllApps, addAutostart, addMicrophone, bindSetting, bindSwitch } from "./controls.js";
import { byId, say } from "./dom.js";
import { watch } from "./link.js";
import { addMeter } from "./meter.js";
import { addSlider, addSliders } from "./sliders.js";

export function setUpHome(view) {
  addMicrophone(view.querySelector("[data-part=microphone]"));
  addAllApps(view.querySelector("[data-part=all-apps]"));
  addAutostart(view.querySelector("[data-part=autostart]"));
  addSlider(view.querySelector("[data-part=loudness]"), "gain_db");
  addSliders(view.querySelector("[data-part=sliders]"));
  const even = byId("auto-level");
  bindSetting(even, ["settings"], ({ settings }) => (even.checked = settings.auto_level), "auto_level", () => even.checked);
  bindSwitch(byId("correct"), "correct");
  bindSwitch(byId("monitor"), "monitor");
  watch(["mode"], ({ mode }) => {
    byId("monitor").disabled = mode === "live";
    say(byId("call-title"), mode === "live" ? "In the room" : "Your call");
  });
  const meters = [addMeter(byId("meter-in"), "What you say"), addMeter(byId("meter-out"), "What rtvoice sends")];
  watch(["levels"], ({ levels }) => document.hidden || meters.forEach((set, index) => set(levels[index])));
}
