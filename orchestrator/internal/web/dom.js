// Small helpers. Strings become text nodes, so nothing from a device is ever markup.

const $ = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Columns are [heading, class] pairs.
function table(columns, rows) {
  const row = (tag, cells) => element('tr', {}, ...cells.map((cell, i) => element(tag, { className: columns[i][1] ?? '' }, cell)));
  return element('table', {}, row('th', columns.map(([heading]) => heading)), ...rows.map((cells) => row('td', cells)));
}

const note = (text, className = 'quiet') => element('p', { className }, text);
const millis = (ms) => ms.toFixed(ms < 1 ? 3 : ms < 100 ? 2 : 0);

function showError(text) {
  $('error').hidden = !text;
  $('error').textContent = text ?? '';
}

// Wraps an event handler, so that its failure is shown.
const showingErrors = (handler) => async (event) => {
  try {
    showError();
    await handler(event);
  } catch (error) {
    showError(error.message);
  }
};
