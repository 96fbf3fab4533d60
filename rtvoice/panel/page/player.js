// Two buttons that play two versions of the recording.

import { bindSwitch } from "./controls.js";
import { fill, onPress, say, setBusy } from "./dom.js";
import { fetchSound, state, watch } from "./link.js";
import { decode, Mixer } from "./mixer.js";

const READY = "Press one to hear it, and the other to switch as it plays. Both are equally loud.";
const PREPARING = "Preparing your voice…";
const PLACE_TICK_MS = 100;

export class Player {
  #mixer = new Mixer(() => this.#show());
  #versions;
  #noise;
  #buttons;
  #find;
  #wanted = null;
  #loading = false;
  #failure = "";
  #ticker;
  /** Which of the two have been played since `want` was given a new sound. */
  heard = new Set();

  /** `versions` maps the server's two names to the buttons' words. */
  constructor(host, versions, noise = "noise") {
    this.#noise = noise;
    this.#find = fill(host, "player");
    this.#versions = Object.keys(versions);
    this.#buttons = [...host.querySelectorAll(".versions button")];
    this.#buttons.forEach((button, index) => {
      say(button.querySelector(".name"), Object.values(versions)[index]);
      onPress(button, () => this.#press(index));
    });
    bindSwitch(this.#find("input"), "noisy");
    watch(["noisy"], ({ noisy }) => (this.#mixer.noisy = noisy));
    watch(["compiling"], () => this.#show());
  }

  /** A new `sound` starts from the beginning, a new `variant` of it keeps the place, and no sound empties the player. */
  want(sound, variant = "") {
    if (this.#wanted?.sound === sound && this.#wanted?.variant === variant) return;
    if (this.#wanted?.sound !== sound) {
      this.#mixer.empty();
      this.heard.clear();
    }
    this.#wanted = sound ? { sound, variant } : null;
    if (!this.#loading) this.#load();
    this.#show();
  }

  focus() {
    this.#buttons[0].focus();
  }

  async #load() {
    this.#loading = true;
    let wanted;
    while (this.#wanted && wanted !== this.#wanted) {
      wanted = this.#wanted;
      this.#failure = "";
      try {
        const buffers = await Promise.all([...this.#versions, this.#noise].map((name) => fetchSound(name).then(decode)));
        if (wanted.sound === this.#wanted?.sound) this.#mixer.load(buffers);
      } catch (error) {
        this.#mixer.empty();
        this.#failure = error.message;
      }
      this.#show();
    }
    this.#loading = false;
  }

  #press(index) {
    if (this.#mixer.playing === index) this.#mixer.pause();
    else this.#mixer.play(index);
    this.heard.add(index);
    this.#show();
  }

  #show() {
    const { playing, duration } = this.#mixer;
    this.#buttons.forEach((button, index) => {
      button.setAttribute("aria-pressed", playing === index);
      setBusy(button, !duration);
    });
    const progress = duration ? READY : state.compiling || PREPARING;
    say(this.#find("[role=status]"), this.#failure || progress, this.#failure ? "notice" : duration ? "hint" : "lead");
    const showPlace = () => (this.#find(".place div").style.transform = `scaleX(${this.#mixer.position / duration || 0})`);
    showPlace();
    clearInterval(this.#ticker);
    if (playing !== null) this.#ticker = setInterval(showPlace, PLACE_TICK_MS);
  }
}
