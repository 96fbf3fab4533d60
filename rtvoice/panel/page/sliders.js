// The settings of the voice, in a patient's words.

import { bindSetting } from "./controls.js";
import { element, fill, say } from "./dom.js";

const share = (none) => ({ scale: 100, min: 0, max: 100, step: 5, describe: (value) => (value ? `${value}%` : none) });

export const SLIDERS = {
  strength: { name: "Strength", hint: "How much your voice is corrected.", ...share("Untreated") },
  "restore.smoothing": { name: "Smoothing", hint: "Softens a hoarse or breathy sound.", ...share("None") },
  "restore.projection": { name: "Projection", hint: "Helps your words carry to a noisy place.", ...share("None") },
  "restore.denoise": { name: "Less room noise", hint: "Turns down fans and hum around you.", ...share("Off") },
  gain_db: {
    name: "Loudness",
    hint: "How loud you are for callers.",
    roomHint: "How loud you are in the room.",
    scale: 1,
    min: -12,
    max: 12,
    roomMax: 24,
    step: 1,
    describe: (value) => (value ? `${Math.abs(value)} ${value > 0 ? "louder" : "quieter"}` : "Unchanged"),
  },
};

export const inWords = (key, value) => SLIDERS[key].describe(Math.round(value * SLIDERS[key].scale));

/** Returns its input, and the function that shows a value with a hint. */
function makeSlider(host, { name, scale, min, max, step, describe }) {
  const find = fill(host, "slider");
  const input = Object.assign(find("input"), { min, max, step });
  let shownHighest = max;
  say(find("label"), name);

  const label = (value) => {
    say(find(".value"), describe(Math.round(value)));
    input.setAttribute("aria-valuetext", describe(Math.round(value)));
    input.style.setProperty("--filled", (input.value - input.min) / (input.max - input.min));
  };
  const show = (setting, hint, highest = max) => {
    const value = setting * scale;
    // The commands allow a wider range than is worth offering here.
    input.min = Math.min(input.min, Math.floor(value));
    input.max = Math.max(highest === shownHighest ? input.max : highest, Math.ceil(value));
    shownHighest = highest;
    input.value = value;
    say(find(".hint"), hint);
    label(value);
  };
  input.addEventListener("input", () => label(Number(input.value)));
  return { input, show };
}

/** `read` takes its value from the part `stateKey` of the state. */
export function addSlider(host, key, { fixedMode, stateKey = "settings", read = (state) => state.settings[key] } = {}) {
  const { input, show } = makeSlider(host, SLIDERS[key]);
  const { hint, roomHint, roomMax, scale } = SLIDERS[key];
  const follow = (state) => {
    const { method } = state.settings;
    input.disabled = key.includes(".") && !key.startsWith(method);
    if (input.disabled) show(read(state), `Not used by the method “${method}”, which your settings ask for.`);
    else if (roomHint && (fixedMode ?? state.mode) === "live") show(read(state), roomHint, roomMax);
    else show(read(state), hint);
  };
  bindSetting(input, [stateKey], follow, key, () => input.value / scale, fixedMode);
}

/** Those that fit the voice, which Loudness does not: it belongs to a microphone, or to the room. */
export function addSliders(host) {
  const keys = Object.keys(SLIDERS).filter((key) => key !== "gain_db");
  for (const key of keys) addSlider(host.appendChild(element("div", "slider")), key);
}
