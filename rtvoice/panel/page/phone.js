// The Phone page, and the phone's calls, which are shown above every view.

import { bindMenu, bindSwitch } from "./controls.js";
import { byId, confirmed, element, onPress, say, setBusy } from "./dom.js";
import { act, state, watch } from "./link.js";

const RESTART = "The computer’s sound must be restarted for this. It stops for a few seconds.";

function button(label, className, work) {
  const made = element("button", className, label);
  onPress(made, async () => {
    setBusy(made, true);
    await work().finally(() => setBusy(made, false));
  });
  return made;
}

function describeCall({ id, caller, is_ringing }) {
  const words = is_ringing ? `${caller || "Someone"} is ringing` : `Telephone call${caller && ` with ${caller}`}`;
  const answer = is_ringing ? [button("Answer", "primary large", () => act("phone-answer", { id }))] : [];
  const hangUp = button("Hang up", "large", () => act("phone-hang-up", { id }));
  return element("div", "card phone-call", element("h2", "", words), element("div", "row", ...answer, hangUp));
}

async function forget({ name, address }) {
  const text = "To use it here again, you will have to pair it again. Make the phone forget this computer too.";
  if (await confirmed(`Forget ${name}?`, text, "Forget it")) await act("phone-forget", { address });
}

function describePhone(phone) {
  const isOn = state.power === "on";
  const absence = isOn ? "Not connected" : "It connects when you turn rtvoice on";
  const words = element("p", phone.connected ? "success" : "hint", phone.connected ? "Connected" : absence);
  const connect = () => act("phone-connect", { address: phone.address });
  const buttons = [...(isOn && !phone.connected ? [button("Connect", "", connect)] : [])];
  buttons.push(button("Forget", "", () => forget(phone)));
  return element("li", "", element("div", "", element("strong", "", phone.name), words), element("div", "row", ...buttons));
}

let listed = "";

function showPage({ phone, power }) {
  document.querySelector("nav a[href='#phone']").hidden = !phone;
  if (!phone) return;
  const { on, fault, is_supported, is_in_force, phones, visible_as, question, outcome } = phone;
  const isPairing = visible_as !== null;
  byId("phone-switch").disabled = !on && !is_supported;
  say(byId("phone-fault"), fault);
  byId("phone-restart").hidden = !on || is_in_force || !is_supported;
  byId("phone-list-card").hidden = byId("phone-output").hidden = !on;
  byId("phone-idle").hidden = isPairing;
  byId("phone-visible").hidden = !isPairing || Boolean(question);
  byId("phone-stop").hidden = !isPairing || Boolean(question);
  say(byId("phone-own-name"), visible_as || "this computer");
  say(byId("phone-outcome"), outcome);
  const isNew = question && byId("phone-question").hidden;
  byId("phone-question").hidden = !question;
  say(byId("phone-asker"), question ? `Does ${question.name} show this code?` : "");
  say(byId("phone-code"), question?.code ?? "");
  if (isNew) byId("phone-asker").focus();
  byId("phone-pair").classList.toggle("primary", !phones.length);
  if (listed !== (listed = JSON.stringify([phones, power]))) byId("phone-list").replaceChildren(...phones.map(describePhone));
}

const mayRestart = (on) => on === state.phone.is_in_force || confirmed("Restart the sound?", RESTART, "Restart it");

export function setUpPhone() {
  bindSwitch(byId("phone-switch"), "phone_on", mayRestart);
  bindMenu(byId("phone-speaker"), "call_speakers", "output", "call");
  watch(["phone", "power"], showPage);
  watch(["phone_calls", "connected"], ({ phone_calls, connected }) => {
    byId("phone-calls").replaceChildren(...(connected ? phone_calls : []).map(describeCall));
  });
  const answer = (same) => () => act("phone-confirm", { code: byId("phone-code").textContent, same });
  onPress(byId("phone-restart"), async () => (await mayRestart(true)) && act("phone_on", { on: true }));
  onPress(byId("phone-pair"), () => act("phone-pair"));
  onPress(byId("phone-stop"), () => act("phone-stop-pairing"));
  onPress(byId("phone-same"), answer(true));
  onPress(byId("phone-different"), answer(false));
}
