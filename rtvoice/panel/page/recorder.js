// Recording the prompted sentence. The server does the recording: the browser never opens the microphone.

import { fill, listed, onPress, say } from "./dom.js";
import { act, state, watch } from "./link.js";
import { addMeter } from "./meter.js";

/** `recorded` is called when there is a new recording. Returns the function that moves the focus here. */
export function addRecorder(host, recorded) {
  const find = fill(host, "recorder");
  const [button, progress] = ["button", ".progress"].map(find);
  const setLevel = addMeter(find(".level"), "What you say");

  watch(["recording", "compiling"], ({ recording, compiling }) => {
    const mine = recording?.keep ? recording : null;
    say(find(".action"), mine ? "Stop" : "Record");
    button.classList.toggle("stop", Boolean(mine));
    setLevel(mine?.level);
    if (mine) say(progress, mine.level === null ? compiling || "One moment…" : "Recording. Read the sentence now.", "lead");
    else if (progress.className === "lead") say(progress, "", "");
  });
  watch(["arrivals"], () => progress.className === "notice" && say(progress, "", ""));
  watch(["apps", "raw_apps", "mute"], ({ apps, raw_apps, mute }) => {
    const hearing = [...new Set([...(mute ? [] : apps), ...raw_apps])];
    say(find(".overheard"), hearing.length ? `${listed(hearing)} can hear you while you read this.` : "");
  });

  onPress(button, async () => {
    if (state.recording?.keep) return act("stop-recording");
    try {
      await act("record");
      recorded();
    } catch (error) {
      say(progress, error.message, "notice");
    }
  });
  return () => button.focus();
}
