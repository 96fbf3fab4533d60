// Correct a file: drop a recording or a video anywhere on the page, compare, and save it.

import { attempt, byId, element, onPress, say } from "./dom.js";
import { act, state, upload, watch } from "./link.js";
import { Player } from "./player.js";

let sending = null;

export function setUpFile() {
  const versions = { "file-untreated": "Before", "file-corrected": "After" };
  const player = new Player(byId("file-player"), versions, "file-noise");
  let shown = false;

  function show() {
    const { file } = state;
    const result = sending ? null : file?.result;
    byId("file-choice").hidden = Boolean(sending || file);
    byId("file-working").hidden = Boolean(!(sending || file) || result);
    byId("file-result").hidden = !result;
    say(byId("file-fault"), sending ? "" : (state.file_fault ?? ""));
    say(byId("file-doing"), sending ? `Reading ${sending.name}…` : `Correcting ${file?.name}…`);
    say(byId("file-name"), file?.name ?? "");
    const percent = (!sending && file?.progress) || 0;
    byId("file-progress").setAttribute("aria-valuenow", percent);
    byId("file-progress").firstElementChild.style.transform = `scaleX(${percent / 100})`;
    byId("file-notes").replaceChildren(...(result?.notes ?? []).map((note) => element("p", "notice", note)));
    byId("file-music").hidden = !result?.has_music;
    if (!result) say(byId("file-saved"), "");
    player.want(shown && result?.id);
  }

  async function send(file) {
    sending?.stopper.abort();
    const mine = (sending = { name: file.name, stopper: new AbortController() });
    location.hash = "file";
    show();
    try {
      await upload(file, mine.stopper.signal);
    } catch (error) {
      if (!mine.stopper.signal.aborted) throw error;
    } finally {
      if (sending === mine) sending = null;
      show();
    }
  }

  async function forget() {
    sending?.stopper.abort();
    await act("file-forget");
    byId("file-choose").focus();
  }

  watch(["file", "file_fault"], show);
  onPress(byId("file-choose"), () => byId("file-input").click());
  byId("file-input").addEventListener("change", ({ target }) => {
    const [file] = target.files;
    target.value = "";
    if (file) attempt(() => send(file));
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault(); // or the browser would leave the panel to play it
    const { files } = event.dataTransfer;
    attempt(async () => {
      if (files.length > 1) throw new Error("Drop one file at a time.");
      if (files.length) await send(files[0]);
    });
  });
  onPress(byId("file-cancel"), forget);
  onPress(byId("file-another"), forget);
  onPress(byId("file-music"), () => act("file-leave-music"));
  onPress(byId("file-save"), async () => say(byId("file-saved"), await act("file-save")));
  return (isShown) => {
    shown = isShown;
    show();
  };
}
