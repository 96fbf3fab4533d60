// The checks of `rtvoice doctor`, and its report.

import { byId, element, onPress, say, setBusy } from "./dom.js";
import { act, watch } from "./link.js";

const OUTCOMES = { true: ["passed", "Fine"], false: ["failed", "Needs mending"], null: ["skipped", "Not checked"] };

function describe({ name, ok, finding, remedy }) {
  const [className, outcome] = OUTCOMES[ok];
  const lines = [element("strong", "", `${name}: ${outcome}`), element("p", "hint", finding), element("p", "", remedy)];
  return element("li", className, ...lines);
}

async function saveReport() {
  setBusy(byId("report"), true);
  byId("report-saved").replaceChildren();
  try {
    const lines = await act("report");
    byId("report-saved").replaceChildren(...lines.map((line) => element("p", "", line)));
    byId("report-saved").scrollIntoView({ block: "nearest" });
  } finally {
    setBusy(byId("report"), false);
  }
}

export function setUpHelp() {
  watch(["doctor"], ({ doctor: { running, progress, results } }) => {
    setBusy(byId("check"), running);
    byId("check-about").hidden = results.length > 0;
    say(byId("check-progress"), progress);
    byId("check-results").replaceChildren(...results.map(describe));
  });
  onPress(byId("check"), () => act("check"));
  onPress(byId("report"), saveReport);
}
