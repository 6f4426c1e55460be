// The chosen device's live screen, which takes clicks, drags and typing.

const liveScreen = new ScreenView($('screen'), largePace);
// A pointer that moves less than this many of the page's pixels has not been dragged.
const dragThreshold = 6;
const longPressMillis = 500;
const maxSwipeMillis = 2000;
// Android's codes for the keys that type no text.
const keyCodes = { Escape: 4, ArrowUp: 19, ArrowDown: 20, ArrowLeft: 21, ArrowRight: 22, Enter: 66, Backspace: 67, Delete: 112 };

let mayTouch = false;
let lastInput = Promise.resolve();
let press = null;

function allowTouch(allowed) {
  mayTouch = allowed;
  $('screen').classList.toggle('touchable', allowed);
  $('screen-hint').textContent = allowed ? 'Click, drag or type. Esc is Back.' : 'This token may look, and not touch.';
  for (const button of document.querySelectorAll('[data-key], .icon')) button.disabled = !allowed;
}

// Sends input to the chosen device, in the order in which the user gave it.
function sendInput(kind, body) {
  if (!mayTouch) return;
  const { name } = liveScreen;
  lastInput = lastInput.then(showingErrors(async () => {
    await call(route('devices', name, kind), { body });
    liveScreen.hurry();
    refreshSoon();
  }));
}

// Returns the pixel of the device's screen that is under the pointer, or the nearest one.
function screenPoint({ clientX, clientY }) {
  const box = liveScreen.image.getBoundingClientRect();
  const scale = (part, pixels) => Math.min(Math.max(Math.floor(part * pixels), 0), pixels - 1);
  return { x: scale((clientX - box.left) / box.width, liveScreen.size.width), y: scale((clientY - box.top) / box.height, liveScreen.size.height) };
}

liveScreen.image.onpointerdown = (event) => {
  if (event.button !== 0 || !event.isPrimary) return;
  liveScreen.image.setPointerCapture(event.pointerId);
  press = { event, from: screenPoint(event), name: liveScreen.name };
};

liveScreen.image.onpointercancel = () => { press = null; };

liveScreen.image.onpointerup = (event) => {
  if (press?.event.pointerId !== event.pointerId || press.name !== liveScreen.name) return;
  const { event: down, from } = press;
  press = null;
  const dragged = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= dragThreshold;
  const held = Math.min(Math.ceil(event.timeStamp - down.timeStamp), maxSwipeMillis);
  if (dragged || held >= longPressMillis) sendInput('swipes', { from, to: dragged ? screenPoint(event) : from, duration_ms: held });
  else sendInput('taps', from);
};

$('screen').onkeydown = (event) => {
  const shortcut = (event.ctrlKey || event.metaKey) && !event.getModifierState('AltGraph');
  if (!mayTouch || shortcut) return;
  if (Object.hasOwn(keyCodes, event.key)) sendInput('keys', { key: String(keyCodes[event.key]) });
  else if ([...event.key].length === 1) sendInput('text', { text: event.key });
  else return;
  event.preventDefault();
};

for (const button of document.querySelectorAll('[data-key]')) button.onclick = () => sendInput('keys', { key: button.dataset.key });
