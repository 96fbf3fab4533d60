const byId = (id) => document.getElementById(id);
const { study, listener, trials, sounds } = JSON.parse(byId("test").textContent);
const STORED = `listening-test ${study} ${listener}`;
const SCALES = ["severity", "naturalness"];
const NOT_KEPT = "This browser does not keep your answers. If you stop, press “Save my answers” first.";
const audio = new Audio();
let answers = [];
let place = 0;
let playing = null;
let heard = new Set();

const tell = (problem) => (byId("problem").textContent = problem);
const asText = () => JSON.stringify({ version: 1, study, listener, answers }, null, 1);

function take(text) {
  const saved = JSON.parse(text);
  if (saved.study !== study || saved.listener !== listener || !Array.isArray(saved.answers)) throw new TypeError();
  answers = saved.answers.slice(0, trials.length);
  place = answers.length;
}

function keep() {
  try {
    localStorage.setItem(STORED, asText());
  } catch {
    tell(NOT_KEPT);
  }
}

function showPlaying(side) {
  playing = side;
  for (const each of [0, 1]) byId(`play-${each}`).setAttribute("aria-pressed", each === side);
}

async function play(side) {
  const wasPlaying = playing === side;
  audio.pause();
  showPlaying(wasPlaying ? null : side);
  if (wasPlaying) return;
  audio.src = `data:audio/mpeg;base64,${sounds[trials[place].clips[side]]}`;
  try {
    await audio.play();
    heard.add(side);
  } catch (error) {
    if (error.name !== "AbortError") tell("The sound cannot be played. Try another browser.");
  }
}

function setScale(name, value) {
  byId(name).value = value ?? 50;
  byId(name).classList.toggle("unset", value === undefined);
  byId(name).setAttribute("aria-valuetext", value ?? "not set");
}

function show(view) {
  audio.pause();
  showPlaying(null);
  tell("");
  for (const id of ["welcome", "trial", "end"]) byId(id).hidden = id !== view;
  byId("save").className = view === "end" ? "main" : "";
  byId(view).querySelector("h2").focus();
}

function showTrial() {
  if (place === trials.length) return show("end");
  const { clips, practice } = trials[place];
  const [answer, isPair] = [answers[place] ?? {}, clips.length === 2];
  heard = new Set(answers[place] ? [0, 1] : []);
  byId("place").textContent = `${place + 1} of ${trials.length}${practice ? ": practice" : ""}`;
  byId("play-0").textContent = isPair ? "Play A" : "Play";
  byId("play-1").hidden = byId("pair").hidden = !isPair;
  byId("rating").hidden = isPair;
  byId("back").hidden = place === 0;
  for (const name of SCALES) setScale(name, answer[name]);
  for (const choice of document.getElementsByName("preferred")) choice.checked = choice.value === answer.preferred;
  show("trial");
}

function next() {
  const { clips } = trials[place];
  const preferred = document.querySelector("[name=preferred]:checked")?.value;
  if (!clips.every((_, side) => heard.has(side))) return tell(clips.length === 2 ? "Play both first." : "Play it first.");
  if (clips.length === 2 && !preferred) return tell("Choose one of the three answers.");
  if (clips.length === 1 && document.querySelector(".unset")) return tell("Move both sliders, even if only a little.");
  answers[place] = preferred ? { preferred } : Object.fromEntries(SCALES.map((name) => [name, Number(byId(name).value)]));
  place += 1;
  showTrial();
  keep();
}

function save() {
  const href = URL.createObjectURL(new Blob([asText()], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: `answers-${listener}.json` }).click();
}

async function load({ target }) {
  const [file] = target.files;
  try {
    take(await file.text());
    showTrial();
    keep();
  } catch {
    tell("Those are not answers to this page. Choose the file that you saved from it.");
  }
  target.value = "";
}

audio.onended = () => showPlaying(null);
for (const side of [0, 1]) byId(`play-${side}`).onclick = () => play(side);
for (const name of SCALES) byId(name).oninput = () => setScale(name, byId(name).value);
byId("begin").onclick = showTrial;
byId("next").onclick = next;
byId("back").onclick = () => {
  place -= 1;
  showTrial();
};
byId("save").onclick = save;
byId("load").onclick = () => byId("file").click();
byId("file").onchange = load;
try {
  take(localStorage.getItem(STORED));
  byId("begin").textContent = "Go on";
} catch {
  // Nothing is stored yet, or this browser stores nothing.
}
show("welcome");
