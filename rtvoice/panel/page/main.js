// Puts the page together, and shows the view that the address names.

import { setUpAmplifier } from "./amplifier.js";
import { setUpCable } from "./cable.js";
import { attempt, byId } from "./dom.js";
import { setUpFile } from "./file.js";
import { setUpFind } from "./find.js";
import { setUpHelp } from "./help.js";
import { setUpHome } from "./home.js";
import { act, connect, state, watch } from "./link.js";
import { setUpPhone } from "./phone.js";
import { setUpProfiles } from "./profiles.js";
import { setUpSetup } from "./setup.js";
import { setUpStatus } from "./status.js";
import { setUpTry } from "./trial.js";

// Each may return a function, which is told whenever its view is shown or hidden.
const VIEWS = {
  home: setUpHome,
  phone: setUpPhone,
  amplifier: setUpAmplifier,
  try: setUpTry,
  find: setUpFind,
  file: setUpFile,
  help: setUpHelp,
  setup: setUpSetup,
};

setUpStatus();
setUpCable();
setUpProfiles();
const views = Object.entries(VIEWS).map(([name, setUp]) => {
  const view = byId(`${name}-view`);
  return { name, view, tell: setUp(view) };
});

function showView() {
  const asked = location.hash.slice(1);
  const current = Object.hasOwn(VIEWS, asked) ? asked : state.welcomed ? "home" : "setup";
  document.body.dataset.view = current;
  for (const { name, view, tell } of views) {
    view.hidden = name !== current;
    tell?.(name === current);
  }
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.hash === `#${current}` && "page");
  }
  return byId(`${current}-view`);
}

watch(["connected"], ({ connected }) => {
  byId("views").hidden = document.querySelector("nav").hidden = !connected;
  if (connected && !document.body.dataset.view) showView();
});
addEventListener("hashchange", () => {
  if (!state.connected) return;
  // A recording must not go on where nothing shows it.
  if (state.recording) attempt(() => act("stop-recording"));
  showView().querySelector("h2").focus({ preventScroll: true });
  scrollTo(0, 0);
});
connect();
