// What differs where calls go through a virtual cable.

import { byId, element, say } from "./dom.js";
import { watch } from "./link.js";

export function setUpCable() {
  watch(["cable"], ({ cable }) => {
    if (!cable) return;
    for (const name of document.querySelectorAll(".call-microphone")) name.textContent = cable.microphone ?? "the cable";
    byId("cable-steps").replaceChildren(...cable.steps.map((step) => element("li", "", step)));
    byId("cable-missing").hidden = !cable.steps.length;
    byId("call-app-steps").hidden = byId("picked-up").hidden = cable.steps.length > 0;
  });
  watch(["hotkeys"], ({ hotkeys }) => {
    for (const part of document.querySelectorAll(".hotkeys")) part.hidden = !hotkeys;
    if (hotkeys) say(byId("hotkeys"), `${hotkeys[0]} mutes and unmutes. Hold ${hotkeys[1]} to talk; letting go mutes you.`);
  });
}
