// What lies behind the Gantt chart's bars: names, axes, days, closed time and stops.

const [DATE_WIDTH, MARK_LINE] = [70, 14];

function rowNames(plan, geometry) {
  const names = geometry.names.map((name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name));
  const width = 7 * greatest(names.map((name) => name.length), 4) + (geometry.sides.length > 1 || plan.power ? 62 : 10);
  return svg("svg", { width, height: geometry.height },
    data.days.length ? null : svg("text", { x: 0, y: 14, class: "faint" }, data.labels.time),
    geometry.top > AXIS ? svg("text", { x: 0, y: geometry.top - 4, class: "faint" }, "due") : null,
    powerNames(plan, geometry, width),
    names.map((name, row) => [
      svg("text", { x: 0, y: geometry.rowTop(row) + geometry.rowHeight / 2 + 4 }, name),
      geometry.sides.length < 2 ? null : geometry.sides.map((side) => svg("text",
        { x: width - 2, y: geometry.laneTop(row, side) + 12, "text-anchor": "end", class: "faint" }, SIDES[side])),
    ]));
}

// The closed windows of a "machine" or a "person".
const closedOf = (by, index) => data.closed[data.calendars[by][index]] ?? [];

function closedShade({ by, names, x, rowTop, rowHeight }) {
  return names.map((_, row) => {
    const d = closedOf(by, row).map(([from, to]) => `M${x(from)} ${rowTop(row)}H${x(to)}v${rowHeight}H${x(from)}z`).join("");
    return d ? svg("path", { d, class: "closed" }) : null;
  });
}

// Each date stands to the right of its midnight. Where they would collide, only some are named.
function dayMarks({ x, width, bottom }) {
  const lefts = [...data.days.map(([time]) => x(time)), Infinity];
  const apart = greatest(lefts.slice(1, -1).map((left, index) => left - lefts[index]), data.days.length > 1 ? 0 : Infinity);
  const room = Math.max(DATE_WIDTH, 6.4 * data.days[0][1].length);
  const stride = [1, 2].find((days) => days * apart >= room) ?? 7 * Math.ceil(room / apart / 7);
  return data.days.map(([, label], index) => {
    const [at, named] = [lefts[index], index % stride === 0];
    const left = Math.max(at, 0);
    const fits = left + room <= Math.min(width, lefts[index + stride] ?? Infinity);
    return at > width || (!named && apart < 12) ? null : [
      svg("line", { x1: at, x2: at, y1: named && fits ? 4 : AXIS, y2: bottom, class: named ? "midnight" : "grid" }),
      named && fits ? svg("text", { x: left + 4, y: 14, class: "day" }, label) : null,
    ];
  });
}

function timeAxes(geometry) {
  const { x, first, last, width, top, bottom } = geometry;
  const dated = data.days.length > 0;
  const every = dated ? clockTicks(first, last, ((width / 55) * (last - first)) / (x.open ?? last - first)) : x.ticks.map((tick) => [tick, tick]);
  const ticks = every.filter(([time]) => !isFolded(x, time)).map(([time, label]) => {
    const half = 3 * String(label).length;
    const middle = Math.max(half, Math.min(x(time), width - half));
    return [
      svg("line", { x1: x(time), x2: x(time), y1: top, y2: bottom + 3, class: "grid" }),
      (dated ? [bottom + 15] : [14, bottom + 15]).map((y) => svg("text", { x: middle, y, "text-anchor": "middle", class: "faint tick" }, label)),
    ];
  });
  return [ticks, dated ? dayMarks(geometry) : null];
}

function stoppages({ by, x, width, rowTop, rowHeight }) {
  return (data.history?.stoppages ?? []).filter(([kind]) => kind === by).map(([, row, begin, until, texts]) => {
    const [left, right, y] = [Math.max(0, x(begin)), Math.min(width, until === null ? width : x(until)), rowTop(row)];
    const label = texts.find((text) => 5.8 * text.length + 6 < right - left);
    const small = { x: (left + right) / 2, y: y + 5.5, class: "stopped small", "text-anchor": "middle" };
    return right <= left ? null : [
      svg("rect", { x: left, y: y + 2, width: right - left, height: rowHeight - 4, class: "down", ...tip(() => [texts[0]]) }),
      svg("text", label ? { x: left + 4, y: y + rowHeight / 2 + 4, class: "stopped" } : small, label ?? texts.at(-1)),
    ];
  });
}

const isFrozen = () => data.history?.frozenUntil > data.history?.now;

function frozenShade({ x, top, bottom }) {
  if (!isFrozen()) return null;
  const [left, right] = [data.history.now, data.history.frozenUntil].map((time) => x(time));
  return svg("rect", { x: left, y: top, width: right - left, height: bottom - top, class: "frozen" });
}

function backdrop(plan, geometry) {
  const { by, names, x, width, rowHeight, rowTop, laneTop } = geometry;
  // Beside closed time, a stripe would look closed too.
  const stripes = names.map((_, row) => (data.closed.length
    ? svg("line", { x2: width, y1: rowTop(row + 1), y2: rowTop(row + 1), class: "rule" })
    : row % 2 ? null : svg("rect", { y: rowTop(row), width, height: rowHeight, fill: "#f6f8fa" })));
  const offs = by === "person" ? null : geometry.sides.map((side) => plan.machines[side].map(({ off }, machine) => off.map(([start, end]) => {
    const y = laneTop(machine, side) + LANE / 2;
    return svg("line", { x1: x(start), x2: x(end), y1: y, y2: y, class: "off" });
  })));
  const folds = x.folds.map(([begin]) => svg("rect", { x: x(begin), y: rowTop(0), width: FOLD, height: rowTop(names.length) - rowTop(0), class: "fold" }));
  return [closedShade(geometry), folds, stripes, frozenShade(geometry), timeAxes(geometry), offs, stoppages(geometry)];
}

// A line across all rows, named in the given line of text under the axis.
function timeMark(time, kind, line, { x, top, bottom, width }) {
  const text = `${kind} ${kind === "due" ? dueText(time) : moment(time)}`;
  const half = 3.4 * text.length;
  return byId("day").value && (x(time) < 0 || x(time) > width) ? null : svg("g", { class: `mark mark-${kind}` },
    svg("line", { x1: x(time), x2: x(time), y1: top, y2: bottom + 4 }),
    svg("text", { x: Math.max(half, Math.min(x(time), width - half)), y: bottom + 15 + MARK_LINE * line }, text));
}
