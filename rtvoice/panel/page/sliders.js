// The settings of the voice, in a patient's words.

import { bind } from "./controls.js";
import { element, fill, say } from "./dom.js";
import { act } from "./link.js";

const share = (none) => ({ scale: 100, min: 0, max: 100, step: 5, describe: (value) => (value ? `${value}%` : none) });

export const SLIDERS = {
  strength: { name: "Strength", hint: "How much your voice is corrected.", ...share("Untreated") },
  "restore.projection": { name: "Projection", hint: "Helps your words carry to a noisy place.", ...share("None") },
  "restore.denoise": { name: "Less room noise", hint: "Turns down fans and hum around you.", ...share("Off") },
  gain_db: {
    name: "Loudness",
    hint: "How loud you are for callers.",
    scale: 1,
    min: -12,
    max: 12,
    step: 1,
    describe: (value) => (value ? `${Math.abs(value)} ${value > 0 ? "louder" : "quieter"}` : "Unchanged"),
  },
};

export const inWords = (key, value) => SLIDERS[key].describe(Math.round(value * SLIDERS[key].scale));

/** Returns its input, and the function that shows a value with a hint. */
export function makeSlider(host, { name, scale, min, max, step, describe }) {
  const find = fill(host, "slider");
  const input = Object.assign(find("input"), { min, max, step });
  say(find("label"), name);

  const label = (value) => {
    say(find(".value"), describe(Math.round(value)));
    input.setAttribute("aria-valuetext", describe(Math.round(value)));
    input.style.setProperty("--filled", (input.value - input.min) / (input.max - input.min));
  };
  const show = (setting, hint) => {
    const value = setting * scale;
    // The commands allow a wider range than is worth offering here.
    input.min = Math.min(input.min, Math.floor(value));
    input.max = Math.max(input.max, Math.ceil(value));
    input.value = value;
    say(find(".hint"), hint);
    label(value);
  };
  input.addEventListener("input", () => label(Number(input.value)));
  return { input, show };
}

function addSlider(host, key) {
  const { input, show } = makeSlider(host, SLIDERS[key]);
  const { hint, scale } = SLIDERS[key];
  const follow = ({ settings }) => {
    input.disabled = key.includes(".") && !key.startsWith(settings.method);
    show(settings[key], input.disabled ? `Not used by the method “${settings.method}”, which your settings ask for.` : hint);
  };
  bind(input, ["settings"], follow, () => act("set", { changes: { [key]: input.value / scale } }));
}

export function addSliders(host, keys = Object.keys(SLIDERS)) {
  for (const key of keys) addSlider(host.appendChild(element("div", "slider")), key);
}
