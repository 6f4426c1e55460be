// The grid of devices: a list box that the event stream keeps current.

const devices = new Map();
const tiles = new Map();
// The tiles' screens, while the grid is shown as a wall of them.
const wall = new Map();
let chosen = '';

const numberOf = (device) => Number(device.name.slice(device.fleet.length + 1));

function applyEvents(events) {
  let rearrange = $('filter').value !== '';
  for (const { type, snapshot, device, message } of events) {
    if (type === 'snapshot') {
      devices.clear();
      snapshot.devices.forEach((d) => devices.set(d.name, d));
      showError(snapshot.runtime_error);
      rearrange = true;
    } else if (type === 'device') {
      rearrange ||= !devices.has(device.name);
      devices.set(device.name, device);
      paint(device);
    } else if (type === 'device_removed') {
      rearrange = devices.delete(device.name) || rearrange;
    } else if (type === 'runtime') {
      showError(message);
    }
  }
  if (rearrange) arrange();
  const ready = [...devices.values()].filter((d) => d.state === 'ready').length;
  $('ready-count').textContent = `${ready} of ${devices.size} ready`;
  if (devices.has(chosen)) showDevice(devices.get(chosen));
  else choose($('grid').querySelector('.tile')?.dataset.name ?? '');
  followSoon();
}

const showsWall = () => $('show-wall').ariaPressed === 'true';
const labelsOf = (device) => Object.entries(device.labels ?? {}).map(([key, value]) => `${key}=${value}`);

function factsOf({ state, runtime, model, android, lease, faults = [] }) {
  return [state, runtime === 'adb' && 'attached', model, android && `Android ${android}`, lease && 'leased', ...faults].filter(Boolean);
}

const summary = (device) => [device.name, ...factsOf(device), ...labelsOf(device)].join(', ');

function paint(device) {
  if (!tiles.has(device.name)) {
    tiles.set(device.name, element('div', { className: 'tile', role: 'option' }, element('span', { className: 'number' })));
  }
  const tile = tiles.get(device.name);
  tile.lastChild.textContent = showsWall() && device.runtime === 'adb' && device.model ? `${numberOf(device)} · ${device.model}` : numberOf(device);
  if (showsWall() && !wall.has(device.name)) {
    tile.prepend(element('div', { className: 'screen' }));
    wall.set(device.name, new ScreenView(tile.firstChild, smallPace));
    wall.get(device.name).show(device.name);
  }
  Object.assign(tile.dataset, { name: device.name, state: device.state });
  tile.title = tile.ariaLabel = summary(device);
  tile.ariaSelected = device.name === chosen;
  tile.tabIndex = device.name === chosen ? 0 : -1;
  tile.classList.toggle('leased', Boolean(device.lease));
  tile.classList.toggle('faulted', Boolean(device.faults));
  return tile;
}

function arrange() {
  const focused = document.activeElement;
  const wanted = $('filter').value.toLowerCase();
  const shown = [...devices.values()].filter((d) => summary(d).toLowerCase().includes(wanted));
  shown.sort((a, b) => a.fleet.localeCompare(b.fleet) || numberOf(a) - numberOf(b));
  for (const name of tiles.keys()) if (!devices.has(name)) tiles.delete(name);
  for (const [name, view] of wall) {
    if (devices.has(name) && showsWall()) continue;
    view.close();
    view.frame.remove();
    wall.delete(name);
  }
  $('grid').replaceChildren(...shown.flatMap((device, i) =>
    device.fleet === shown[i - 1]?.fleet ? [paint(device)] : [element('h3', { ariaHidden: true }, device.fleet), paint(device)]));
  if (shown.length > 0 && !shown.some((d) => d.name === chosen)) tiles.get(shown[0].name).tabIndex = 0;
  $('no-devices').hidden = devices.size > 0;
  if (focused?.classList.contains('tile')) focused.focus();
}

function choose(name) {
  const previous = devices.get(chosen);
  chosen = name;
  if (previous) paint(previous);
  if (name) paint(devices.get(name));
  showDevice(devices.get(name));
}

// Up and down go to the nearest tile in the next row.
function neighbour(tile, key) {
  const all = [...$('grid').querySelectorAll('.tile')];
  const at = all.indexOf(tile);
  const nearest = (onward) => {
    const row = onward.find((t) => t.offsetTop !== tile.offsetTop)?.offsetTop;
    const distance = (t) => Math.abs(t.offsetLeft - tile.offsetLeft);
    return onward.filter((t) => t.offsetTop === row).sort((a, b) => distance(a) - distance(b))[0];
  };
  switch (key) {
    case 'ArrowLeft': return all[at - 1];
    case 'ArrowRight': return all[at + 1];
    case 'ArrowUp': return nearest(all.slice(0, at).reverse());
    case 'ArrowDown': return nearest(all.slice(at));
    case 'Home': return all[0];
    case 'End': return all.at(-1);
    case 'Enter': case ' ': return tile;
  }
}

$('grid').onclick = ({ target }) => {
  const tile = target.closest('.tile');
  if (tile) choose(tile.dataset.name);
};
$('grid').onkeydown = (event) => {
  const next = event.target.dataset.name && neighbour(event.target, event.key);
  if (!next) return;
  event.preventDefault();
  choose(next.dataset.name);
  next.focus();
};
$('filter').oninput = arrange;

function setWall(shown) {
  sessionStorage.wall = $('show-wall').ariaPressed = shown;
  $('view-devices').classList.toggle('wall', shown);
}

setWall(sessionStorage.wall === 'true');
$('show-wall').onclick = () => {
  setWall(!showsWall());
  arrange();
  showDevice(devices.get(chosen));
  tiles.get(chosen)?.scrollIntoView({ block: 'nearest' });
};
