// Find my settings. Only the server knows what A and B are.

import { byId, element, onPress, say } from "./dom.js";
import { act, state, watch } from "./link.js";
import { Player } from "./player.js";
import { addRecorder } from "./recorder.js";
import { inWords, SLIDERS } from "./sliders.js";

const NOISY_ROOM = "If you are often asked to repeat yourself, try again with the noisy room switched on.";
const VERDICTS = {
  better: {
    title: "These settings won",
    advice: "Your answers favoured them over the settings that you had when the test began.",
    save: "Save these settings",
  },
  untreated: {
    title: "Your untreated voice won",
    advice: `Your answers favoured it over the correction. rtvoice does not help every voice. ${NOISY_ROOM}`,
    save: "Use my untreated voice",
  },
  present: { title: "Your present settings won", advice: "You liked them better than the changes that you heard." },
  earlier: {
    title: "Your earlier settings won",
    advice: "You liked the settings that you had when the test began. They have been changed since then.",
    save: "Go back to these settings",
  },
  unclear: {
    title: "There was no clear winner",
    advice: `Your answers did not point one way, so your settings stay as they are. Headphones make small differences easier to hear. ${NOISY_ROOM}`,
  },
};

/** The test compares with the settings that it began with, and a slider may have moved since. */
function currentVerdict() {
  const { verdict, changes } = state.search;
  const hasMoved = Object.entries(changes).some(([key, value]) => state.settings[key] !== value);
  return verdict === "present" && hasMoved ? "earlier" : verdict;
}

function showResult() {
  if (!state.search?.verdict) return;
  const [verdict, { changes }] = [currentVerdict(), state.search];
  const { title, advice, save } = VERDICTS[verdict];
  const isUnused = verdict === "present" && changes.strength > 0 && !state.correct;
  const offer = save ?? (isUnused ? "Switch the correction on" : "");
  say(byId("find-verdict"), title);
  say(byId("find-advice"), advice);
  say(byId("find-save"), offer);
  say(byId("find-keep"), offer ? "Keep what I had" : "Done");
  byId("find-save").hidden = !offer;
  const keys = verdict === "unclear" || !changes.strength ? [] : Object.keys(SLIDERS).filter((key) => key in changes);
  const entry = (key) => element("div", "", element("dt", "", SLIDERS[key].name), element("dd", "", inWords(key, changes[key])));
  byId("find-winner").replaceChildren(...keys.map(entry));
}

export function setUpFind(view) {
  const player = new Player(byId("find-player"), { a: "Hear A", b: "Hear B" });
  const focusRecorder = addRecorder(byId("find-recorder"), () => byId("find-start").focus());
  let shown = false;

  const show = () => {
    const { sentence, search: test } = state;
    const isComparing = Boolean(test && !test.verdict);
    byId("find-intro").hidden = Boolean(test);
    byId("find-recorder").hidden = Boolean(sentence);
    byId("find-ready").hidden = !sentence;
    byId("find-pair").hidden = !isComparing;
    byId("find-result").hidden = !test?.verdict;
    say(byId("find-note"), sentence?.note ?? "");
    for (const message of ["find-reminder", "find-saved"]) say(byId(message), "");
    if (isComparing) say(byId("find-number"), `Pair ${test.number} of at most ${test.most_pairs}`);
    player.want(shown && isComparing && `${test.id} ${test.number}`);
  };
  watch(["sentence", "search"], show);
  watch(["search", "settings", "correct"], showResult);

  const focusNext = () => byId(state.search?.verdict ? "find-verdict" : state.search ? "find-number" : "find-title").focus();
  for (const button of view.querySelectorAll("[data-answer]")) {
    onPress(button, async () => {
      if (player.heard.size < 2) return say(byId("find-reminder"), "Listen to both A and B first.");
      await act("answer", { number: state.search.number, answer: button.dataset.answer }).then(focusNext);
    });
  }
  onPress(byId("find-start"), () => act("begin-test").then(focusNext));
  onPress(byId("find-record"), () => act("forget").then(focusRecorder));
  for (const id of ["find-leave", "find-keep"]) onPress(byId(id), () => act("end-test").then(focusNext));
  onPress(byId("find-save"), async () => {
    const { changes } = state.search;
    if (currentVerdict() !== "present") await act("set", { changes });
    if (changes.strength) await act("correct", { on: true });
    await act("end-test").then(focusNext);
    const saved = changes.strength ? "Your calls now use these settings." : "Strength is now at its lowest, so your voice passes untreated.";
    say(byId("find-saved"), `Saved. ${saved}`);
  });
  return (isShown) => {
    shown = isShown;
    show();
  };
}
