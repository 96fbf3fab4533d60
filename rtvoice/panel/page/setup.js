// The first run: microphone, level, trying the voice, and the call app.

import { addAllApps, addAutostart, addMicrophone } from "./controls.js";
import { attempt, byId, onPress, say, setBusy } from "./dom.js";
import { act, state, watch } from "./link.js";
import { addMeter } from "./meter.js";
import { addTrial } from "./trial.js";

const TRIAL_STEP = 2;

function setUpLevel() {
  const [button, verdict] = ["level-check", "level-verdict"].map(byId);
  const setLevel = addMeter(byId("level-meter"), "What you say");
  watch(["recording", "compiling"], ({ recording, compiling }) => {
    setLevel(recording?.level);
    setBusy(button, Boolean(recording));
    if (!recording || recording.keep) return;
    say(verdict, recording.level === null ? compiling || "One moment…" : "Listening. Count to five now.", "lead");
  });
  watch(["arrivals"], () => verdict.className === "notice" && say(verdict, ""));
  onPress(button, async () => {
    const problem = await act("check-level").catch((error) => error.message);
    say(verdict, problem ?? "That is a good level.", problem ? "notice" : "success");
  });
}

export function setUpSetup(view) {
  const steps = [...view.querySelectorAll(".step")];
  const last = steps.length - 1;
  const showTrial = addTrial(view.querySelector("[data-part=trial]"));
  let current = 0;
  let lacksCable = false;
  addMicrophone(view.querySelector("[data-part=microphone]"));
  addAllApps(view.querySelector("[data-part=all-apps]"));
  addAutostart(view.querySelector("[data-part=autostart]"));
  setUpLevel();
  watch(["pick_up"], ({ pick_up }) => say(byId("picked-up"), pick_up.text, pick_up.look));

  const go = (step) => {
    current = step;
    steps.forEach((part, index) => (part.hidden = index !== step));
    view.querySelectorAll(".steps li").forEach((item, index) => item.setAttribute("aria-current", index === step && "step"));
    view.classList.toggle("last-step", step === last);
    say(byId("setup-title"), step === last && state.cable ? "Connect your call app" : steps[step].dataset.title);
    say(byId("setup-next"), step === last ? "Finish" : step === last - 1 ? "Next: turn rtvoice on" : "Next");
    say(byId("level-verdict"), "");
    byId("setup-back").hidden = step === 0;
    byId("setup-skip").hidden = step === last;
    showTrial(step === TRIAL_STEP);
  };
  const move = async (by) => {
    if (state.recording) await act("stop-recording");
    go(current + by);
    byId("setup-title").focus();
    await act("setup-step", { step: current });
    await turnOn();
  };
  const turnOn = () => current === last && state.power === "off" && !lacksCable && act("power", { on: true });
  watch(["cable"], ({ cable }) => {
    const hasCome = lacksCable && cable.microphone;
    lacksCable = Boolean(cable) && !cable.microphone;
    if (hasCome && !view.hidden) attempt(turnOn);
  });
  const finish = () => act("welcomed").finally(() => (location.hash = "home"));

  onPress(byId("setup-back"), () => move(-1));
  onPress(byId("setup-next"), () => (current === last ? finish() : move(1)));
  onPress(byId("setup-skip"), finish);
  return (isShown) => go(isShown && state.setup_step in steps ? state.setup_step : 0);
}
