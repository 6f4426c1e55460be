// Pictures of devices' screens. One stream tells of changes to the screens in view, and only a changed screen in view is fetched.

// A browser opens six connections to a host. Two are this window's streams, and some must stay free for the user's clicks.
const fetchesAtOnce = 2;
const maxFollowed = 500;
const scrollSettleMillis = 100;
// The least time between two pictures. A phone cannot tell of changes, and is asked at the slower pace.
const largePace = { live: 0, polled: 2000 };
const smallPace = { live: 1000, polled: 10000 };

// The views in sight, by their frames.
const viewsInSight = new Set();
const viewOfFrame = new WeakMap();
// The stream's latest item for each device that it follows.
const screenNews = new Map();
let following = { query: '', abort: new AbortController() };
let fetches = 0;
let followTimer, fetchTimer;

// A ScreenView keeps a frame filled with one device's screen.
class ScreenView {
  constructor(frame, pace) {
    this.image = element('img', { alt: '', draggable: false, hidden: true });
    this.caption = element('span');
    frame.append(this.image, this.caption);
    Object.assign(this, { frame, pace });
    this.show('');
    viewOfFrame.set(frame, this);
    sight.observe(frame);
  }

  show(name) {
    if (name === this.name) return;
    // size is the screen's own, and width that of the last request. seen is the version that led to that request.
    Object.assign(this, { name, size: null, width: 0, version: '', seen: '', notBefore: 0, problem: '' });
    this.image.hidden = true;
    this.paint();
    followSoon();
  }

  close() {
    sight.unobserve(this.frame);
    viewsInSight.delete(this);
    followSoon();
  }

  // Dims a picture that may be out of date, and says why.
  paint() {
    const device = devices.get(this.name);
    const reason = screenNews.get(this.name)?.reason ?? this.problem;
    let caption = reason && (this.pace === largePace ? reason : 'no screen');
    if (device && device.state !== 'ready') caption = device.state;
    else if (isBeingMeasured(device)) caption = 'paused during a load';
    this.caption.textContent = caption;
    this.frame.classList.toggle('stale', Boolean(caption));
  }

  // Twice the shown width keeps small text legible. The steps spare a request for each pixel of a resize.
  wantedWidth() {
    const shown = this.image.hidden ? this.frame.clientWidth : this.image.clientWidth;
    return Math.min(Math.ceil((shown * Math.max(devicePixelRatio, 2)) / 40) * 40, this.size?.width ?? Infinity);
  }

  needsPicture() {
    const news = screenNews.get(this.name);
    const device = devices.get(this.name);
    if (this.fetching || !news || news.reason || device?.state !== 'ready' || isBeingMeasured(device)) return false;
    return news.polled || ![this.version, this.seen].includes(news.version) || this.wantedWidth() > this.width;
  }

  async fetchPicture() {
    const { name } = this;
    const { version: seen, polled } = screenNews.get(name);
    const width = this.wantedWidth();
    const headers = this.version && width <= this.width ? { 'If-None-Match': `W/"${this.version}"` } : {};
    let result;
    this.notBefore = Infinity;
    try {
      const response = await call(`${route('devices', name, 'screen')}?width=${width}`, { headers });
      const [across, down] = response.headers.get('Lab-Screen-Size').split('x').map(Number);
      const source = response.ok && await dataURL(await response.blob());
      if (name !== this.name) return;
      if (source) Object.assign(this.image, { src: source, hidden: false });
      this.frame.style.setProperty('--ratio', across / down);
      result = { size: { width: across, height: down }, width, seen, version: response.headers.get('ETag').split('"')[1], problem: '' };
    } catch (error) {
      if (name !== this.name) return;
      result = { problem: error.message };
    }
    Object.assign(this, result);
    const pause = Math.max(polled ? this.pace.polled : this.pace.live, this.problem ? failedFetchMillis : 0);
    // A touch may have asked for an earlier picture meanwhile.
    this.notBefore = Math.min(this.notBefore, performance.now() + pause);
    this.paint();
  }

  // Asks a phone for its screen soon, since a touch has probably changed it.
  hurry() {
    this.notBefore = Math.min(this.notBefore, performance.now() + afterTouchMillis);
    fetchPictures();
  }
}

const failedFetchMillis = 3000;
const afterTouchMillis = 300;

// A screenshot costs a phone enough to change the launch times that a load measures.
const isBeingMeasured = (device) => device?.runtime === 'adb' && Boolean(device.loads);

// The page's policy allows images only from data: addresses.
const dataURL = (blob) => new Promise((resolve, reject) => {
  const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result), onerror: () => reject(reader.error) });
  reader.readAsDataURL(blob);
});

const sight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) viewsInSight[isIntersecting ? 'add' : 'delete'](viewOfFrame.get(target));
  followSoon();
});

function followSoon() {
  followTimer ??= setTimeout(followScreens, scrollSettleMillis);
}

// Makes the stream follow exactly the screens in sight.
async function followScreens() {
  followTimer = undefined;
  const names = new Set(document.hidden ? [] : [...viewsInSight].map((view) => view.name).filter((name) => devices.has(name)));
  const query = [...names].slice(0, maxFollowed).sort().map((name) => `device=${encodeURIComponent(name)}`).join('&');
  if (query === following.query) return updateScreens();
  const abort = new AbortController();
  following.abort.abort();
  following = { query, abort };
  screenNews.clear();
  if (!query) return;
  try {
    for await (const changes of follow(`${route('screens')}?${query}`, abort.signal)) {
      for (const change of changes) screenNews.set(change.device, change);
      updateScreens();
    }
  } catch {
    // A controller that does not answer is reported by stayConnected.
  }
  await sleep(retryMillis);
  if (abort.signal.aborted) return;
  following.query = '';
  screenNews.clear();
  followSoon();
}

function updateScreens() {
  for (const view of viewsInSight) view.paint();
  fetchPictures();
}

// Fetches the pictures that are due: the large one first, and then those that have waited longest.
function fetchPictures() {
  clearTimeout(fetchTimer);
  if (document.hidden) return;
  const waiting = [...viewsInSight].filter((view) => view.needsPicture());
  waiting.sort((a, b) => a.pace.polled - b.pace.polled || a.notBefore - b.notBefore);
  const now = performance.now();
  for (const view of waiting.filter(({ notBefore }) => notBefore <= now).slice(0, fetchesAtOnce - fetches)) {
    fetches++;
    view.fetching = true;
    view.fetchPicture().finally(() => {
      fetches--;
      view.fetching = false;
      fetchPictures();
    });
  }
  const next = Math.min(...waiting.filter((view) => !view.fetching && view.notBefore > now).map((view) => view.notBefore));
  if (next < Infinity) fetchTimer = setTimeout(fetchPictures, next - now);
}

document.addEventListener('visibilitychange', followScreens);
addEventListener('resize', followSoon);
