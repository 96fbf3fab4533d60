// Try my voice: record a sentence, and hear it untreated and corrected. The setup uses it too.

import { byId, fill, onPress, say } from "./dom.js";
import { act, state, watch } from "./link.js";
import { Player } from "./player.js";
import { addRecorder } from "./recorder.js";
import { addSliders, SLIDERS } from "./sliders.js";

/** Returns the function that says whether the trial is on show. */
export function addTrial(host) {
  const find = fill(host, "trial");
  const player = new Player(find(".player"), { untreated: "Untreated", corrected: "Corrected" });
  const focusRecorder = addRecorder(find(".recorder"), () => player.focus());
  let shown = false;

  const show = () => {
    find(".recorder").hidden = Boolean(state.take);
    find(".listening").hidden = !state.take;
    say(find(".note"), state.take?.note ?? "");
    player.want(shown && state.take?.id, JSON.stringify(state.settings));
  };
  watch(["take", "settings"], show);
  watch(["take"], () => say(find(".saved"), ""));

  onPress(find(".again"), () => act("forget").then(focusRecorder));
  onPress(find(".save"), async () => say(find(".saved"), (await act("save")).join("\n")));
  return (isShown) => {
    shown = isShown;
    show();
  };
}

export function setUpTry(view) {
  // Loudness is left out: both versions are played equally loud.
  addSliders(view.querySelector("[data-part=sliders]"), Object.keys(SLIDERS).filter((key) => key !== "gain_db"));
  watch(["take"], ({ take }) => (byId("try-adjust").hidden = !take));
  return addTrial(view.querySelector("[data-part=trial]"));
}
