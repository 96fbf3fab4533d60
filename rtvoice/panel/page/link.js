// The page's line to the panel's server: its state comes in, and actions go out.

const RETRY_MS = 1000;
const LOST = "The panel has closed. Open rtvoice again from the menu.";
const FAILED = "rtvoice failed to do that. If it happens again, open Help and save a report.";

export const state = { connected: false, serial: 0 };
const watchers = [];
let waiting = [];

/** Call `render` whenever one of these keys of the state changes. */
export function watch(keys, render) {
  watchers.push({ keys, render });
}

function take(changes) {
  Object.assign(state, changes);
  for (const { keys, render } of watchers) {
    if (keys.some((key) => key in changes)) render(state);
  }
  waiting = waiting.filter(({ serial, resolve }) => (state.connected && state.serial < serial) || resolve());
}

export function connect() {
  const address = new URL("state", location.href);
  address.protocol = "ws:";
  const socket = new WebSocket(address);
  const tellAttention = () => {
    const attention = document.hidden ? "hidden" : document.hasFocus() ? "attended" : "aside";
    if (socket.readyState === WebSocket.OPEN) socket.send(attention);
  };
  socket.onopen = document.onvisibilitychange = window.onfocus = window.onblur = tellAttention;
  socket.onmessage = ({ data }) => take(state.connected ? JSON.parse(data) : { ...JSON.parse(data), connected: true });
  socket.onclose = () => {
    take({ connected: false });
    setTimeout(connect, RETRY_MS);
  };
}

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error(LOST);
  });
  if (!response.ok) throw new Error(response.status < 500 ? await response.text() : FAILED);
  return response;
}

/** Resolves once `state` shows what the action did. Rejects with words for the user. */
export const act = (name, details = {}) => post(`do/${name}`, JSON.stringify(details));

export const upload = (file, signal) => post(`file?${new URLSearchParams({ name: file.name })}`, file, signal);

async function post(path, body, signal) {
  const response = await ask(path, { method: "POST", body, signal });
  const { serial, result } = await response.json();
  if (state.connected && state.serial < serial) await new Promise((resolve) => waiting.push({ serial, resolve }));
  return result;
}

export async function fetchSound(version) {
  return (await ask(`sound/${version}`)).arrayBuffer();
}
