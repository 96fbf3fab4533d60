// Try my voice: record a sentence, and hear it untreated and corrected. The setup uses it too.

import { byId, fill, onPress, say } from "./dom.js";
import { act, state, watch } from "./link.js";
import { Player } from "./player.js";
import { addRecorder } from "./recorder.js";
import { addSliders } from "./sliders.js";

/** Returns the function that says whether the trial is on show. */
export function addTrial(host) {
  const find = fill(host, "trial");
  const player = new Player(find(".player"), { untreated: "Untreated", corrected: "Corrected" });
  const focusRecorder = addRecorder(find(".recorder"), () => player.focus());
  let shown = false;

  const show = () => {
    find(".recorder").hidden = Boolean(state.sentence);
    find(".listening").hidden = !state.sentence;
    say(find(".note"), state.sentence?.note ?? "");
    player.want(shown && state.sentence?.id, JSON.stringify(state.settings));
  };
  watch(["sentence", "settings"], show);
  watch(["sentence"], () => say(find(".saved"), ""));

  onPress(find(".again"), () => act("forget").then(focusRecorder));
  onPress(find(".save"), async () => say(find(".saved"), (await act("save")).join("\n")));
  return (isShown) => {
    shown = isShown;
    show();
  };
}

export function setUpTry(view) {
  addSliders(view.querySelector("[data-part=sliders]"));
  watch(["sentence"], ({ sentence }) => (byId("try-adjust").hidden = !sentence));
  return addTrial(view.querySelector("[data-part=trial]"));
}
