// Calls of the fleet API. The token is kept in sessionStorage, so it stays in this browser tab.

class Problem extends Error {
  constructor({ detail, code }) {
    super(detail);
    this.code = code;
  }
}

const route = (...segments) => 'v1/' + segments.map(encodeURIComponent).join('/');

async function call(path, { body, signal, headers } = {}) {
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: { ...headers, Authorization: `Bearer ${sessionStorage.token ?? ''}` },
    signal,
  });
  if (!response.ok && response.status !== 304) throw new Problem(await response.json());
  return response;
}

const callJSON = async (path, options) => (await call(path, options)).json();

// Yields a stream's items in batches. It uses fetch, because an EventSource cannot send the token's header.
async function* follow(path, signal) {
  const reader = (await call(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = ''; ;) {
    const { value, done } = await reader.read();
    if (done) return;
    const blocks = (unread + value).split('\n\n');
    unread = blocks.pop();
    const items = [];
    for (const block of blocks) {
      const data = JSON.parse(block.match(/^data: ([^\n]*)/m)[1]);
      if (block.startsWith('event: problem')) throw new Problem(data);
      if (!block.startsWith('event: end')) items.push(data);
    }
    yield items;
  }
}

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
