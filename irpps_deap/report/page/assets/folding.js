// The chart's time axis: one day or the whole plan, and with little room for time in which all is closed.

const FOLD = 12;
const DAY_SECONDS = 86400;

const common = (ours, theirs) => ours.flatMap(([from, to]) =>
  theirs.filter(([a, b]) => a < to && b > from).map(([a, b]) => [Math.max(from, a), Math.min(to, b)]));

// When every machine that has a calendar is closed or, if none has one, every such person.
const ALL_CLOSED = (() => {
  const [machines, people] = ["machine", "person"].map((by) => [...new Set(data.calendars[by])].filter((one) => one !== null));
  const windows = (machines.length ? machines : people).map((calendar) => data.closed[calendar]);
  return windows.length ? windows.reduce(common) : [];
})();

// As `scale`. A window is folded only if that makes it narrower.
function foldedScale(first, last, from, to, count) {
  const plain = scale(first, last, from, to, count);
  const inside = byId("fold").checked ? common(ALL_CLOSED, [[first, last]]) : [];
  const folds = inside.filter(([begin, end]) => plain(end) - plain(begin) > FOLD);
  const open = last - first - folds.reduce((sum, [begin, end]) => sum + end - begin, 0);
  if (!folds.length || open < PRECISION) return Object.assign(plain, { folds: [] });
  const pace = (to - from - FOLD * folds.length) / open;
  const toPixels = (time) => folds.reduce((x, [begin, end]) =>
    x + Math.max(0, Math.min(1, (time - begin) / (end - begin))) * (FOLD - pace * (end - begin)), from + pace * (time - first));
  return Object.assign(toPixels, { ticks: plain.ticks, folds, open });
}

const isFolded = (x, time) => x.folds.some(([begin, end]) => time >= begin - PRECISION && time < end - PRECISION);

// From now on, each day that is not wholly closed: its name, and the part of it that is to come.
function openDays() {
  const [now, length] = [data.history?.now ?? 0, DAY_SECONDS / data.clock?.seconds];
  if (data.days.length < 2 || data.days[1][0] - data.days[0][0] > 1.5 * length) return [];
  const days = data.days.map(([midnight, name]) => ({ name, first: Math.max(0, midnight), last: midnight + length }));
  return days.filter(({ first, last }) => last > now && !ALL_CLOSED.some(([from, to]) => from <= Math.max(now, first) + PRECISION && to >= last - PRECISION));
}
