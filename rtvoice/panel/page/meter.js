// A level meter.

import { fill, say } from "./dom.js";

const FLOOR_DB = -60;
const OVERLOAD_DB = -0.5;
const OVERLOAD_SHOWN_MS = 2000;

/** Returns the function that sets it, in decibels, or to nothing with null. */
export function addMeter(host, name) {
  const find = fill(host, "meter");
  const [meter, bar, overload] = [".meter", ".meter div", ".overload"].map(find);
  let shown = 0;
  let overloadTimer;
  say(find("span"), name);
  return (decibels) => {
    const level = decibels ?? FLOOR_DB;
    if (level >= OVERLOAD_DB) {
      overload.hidden = false;
      clearTimeout(overloadTimer);
      overloadTimer = setTimeout(() => (overload.hidden = true), OVERLOAD_SHOWN_MS);
    }
    const percent = Math.round(100 * Math.max(1 - level / FLOOR_DB, 0));
    if (percent === shown) return;
    shown = percent;
    bar.style.transform = `scaleX(${percent / 100})`;
    meter.setAttribute("aria-valuenow", percent);
  };
}
