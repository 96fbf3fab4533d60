// Whose voice the settings are for.

import { bind } from "./controls.js";
import { attempt, byId, onPress, say } from "./dom.js";
import { act, state } from "./link.js";

const LARGEST_BYTES = 6000;

async function open(file) {
  if (file.size > LARGEST_BYTES) throw new Error(`${file.name} is not a profile. Choose the small file that you were given.`);
  say(byId("profile-opened"), await act("open-profile", { name: file.name, text: await file.text() }));
}

export function setUpProfiles() {
  const select = byId("profile");
  const show = () => {
    byId("profile-choice").hidden = !state.profiles.length;
    select.replaceChildren(...state.profiles.map(({ label, value, chosen }) => new Option(label, value, chosen, chosen)));
  };
  bind(select, ["profiles"], show, () => act("profile", { name: select.value }));
  onPress(byId("profile-open"), () => byId("profile-file").click());
  byId("profile-file").addEventListener("change", ({ target }) => {
    const [file] = target.files;
    target.value = "";
    if (file) attempt(() => open(file));
  });
}
