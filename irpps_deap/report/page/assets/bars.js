// An operation in the Gantt chart: its bars, pauses and set-up, and the arrows to it.

const PAST_STATES = { done: "finished", running: "running", aborted: "broken off" };
// Times are rounded to this.
const PRECISION = 1e-6;

const placeText = (one) => `on ${data.machines[one.machine]}${one.option ? ` (${one.option})` : ""}${
  crewOf(one).length ? ` by ${crewOf(one).map((person) => data.people[person]).join(" + ")}` : ""}`;
const isTended = (one) => one.released?.[1] < one.end[1] - PRECISION;
const setupText = ({ to, time }) => `set-up to ${to}: ${lengthText(time)}`;

function operationLines(one) {
  const part = data.parts[one.part];
  return [
    `${part.id}: ${one.operation}`,
    one.state ? PAST_STATES[one.state] : `${one.feature}, ${one.mode}${one.isAssumed ? " (assumed)" : ""}`,
    placeText(one),
    one.batch.length ? `one batch: ${one.batch.map((other) => data.parts[other].id).join(", ")}` : null,
    isTended(one) ? `runs by itself from ${moments(one.released)}` : null,
    part.cancelled ? "the part is cancelled" : null,
    one.notBefore ? `not before ${moment(one.notBefore)}` : null,
    one.setup ? setupText(one.setup) : null,
    `${one.state ? "started" : "starts"} ${moments(one.start)}`,
    `${one.state && one.state !== "running" ? "ended" : "ends"} ${moments(one.end)}`,
    part.due === null ? null : `the part is due ${dueText(part.due)}`,
    one.rest ? `then rests ${one.rest}` : null,
    part.after.length ? `the part waits for ${part.after.join(", ")}` : null,
  ].filter(Boolean);
}

// What is left of the time from start to end, without the closed windows.
function openPieces(start, end, closed) {
  const inside = closed.filter(([from, to]) => to > start && from < end).sort((a, b) => a[0] - b[0]);
  const pieces = [];
  let time = start;
  for (const [from, to] of [...inside, [end, end]]) {
    if (from > time + PRECISION) pieces.push([time, from]);
    time = Math.max(time, to);
  }
  return pieces.length ? pieces : [[start, end]];
}

// Each piece's left edge and width, as far as it is in the chart.
function spans(pieces, x) {
  return pieces.filter(([start, end]) => x(end) >= 0 && x(start) <= x.right).map(([start, end]) => {
    const left = Math.max(0, x(start));
    return [left, Math.max(1.5, Math.min(x(end), x.right) - left)];
  });
}

// The stretches in which work goes on, up to an end. Its person's hours count only while they are needed.
function workPieces(one, side, end) {
  const alone = [closedOf("machine", one.machine), ...one.also.map((person) => closedOf("person", person))].flat();
  const released = one.released?.[side] ?? end;
  return openPieces(one.start[side], end, [...alone, ...closedOf("person", one.person).filter(([from]) => from < released - PRECISION)]);
}

function labelsOf(one, by) {
  const part = data.parts[one.part];
  const [id, short] = ["order", "short"].map((key) => [...new Set((one.batch.length ? one.batch : [one.part]).map((own) => data.parts[own][key]))].join(", "));
  const labels = [`${id} ${one.operation}`, `${short} ${one.operation}`, id, short];
  if (one.person !== NOBODY) labels.unshift(`${labels[0]} (${by === "person" ? data.machines[one.machine] : data.people[one.person]})`);
  if (one.state && one.state !== "done") labels.unshift(...labels.map((text) => `${text}, ${PAST_STATES[one.state]}`));
  return one.batch.length ? [[...labels, `${one.batch.length}×`], `${one.batch.length}×`] : [labels, part.short];
}

// A batch is one bar with a stripe for each part. Its last part draws the frame and the label, over all stripes.
function workShapes(one, side, row, { by, x, laneTop }) {
  const [part, top, isBatch] = [data.parts[one.part], laneTop(row, side), one.batch.length > 0];
  const [slot, slots] = by === "person" && !isBatch ? ALONE.strip : one.strip;
  const [y, height] = [top + (slot * LANE) / slots, LANE / slots];
  const pieces = workPieces(one, side, (by === "person" && row === one.person && one.released ? one.released : one.end)[side]);
  const shown = spans(pieces, x);
  if (!shown.length) return null;
  const [left, width] = shown.reduce((a, b) => (b[1] > a[1] ? b : a));
  const [labels, short] = labelsOf(one, by);
  const label = labels.find((text) => 6.4 * text.length + (text === short ? 0 : 10) < width);
  const transform = `translate(${left + width / 2 + 2.8} ${top + LANE / 2}) rotate(-90)`;
  const turned = width >= 7 && short.length <= (LANE > 20 ? 5 : 3) ? svg("text", { transform, class: "small" }, short) : null;
  const pause = { x1: x(pieces[0][1]), x2: x(pieces.at(-1)[0]), y1: y + height / 2, y2: y + height / 2 };
  const isWhole = isBatch ? slot === slots - 1 : slots === 1;
  return [
    pieces.length > 1 ? svg("line", { ...pause, stroke: part.colour, class: slots > 1 ? "pause thin" : "pause" }) : null,
    shown.map(([from, length]) => svg("rect",
      { x: from, y, width: length, height, rx: slots > 1 ? 0 : 2, fill: part.colour, ...(isBatch ? { class: "stripe" } : {}) })),
    isBatch && isWhole ? shown.map(([from, length]) => svg("rect", { x: from, y: top, width: length, height: LANE, class: "batch" })) : null,
    !isWhole ? null : label ? svg("text", { x: left + width / 2, y: top + LANE / 2 + 4 }, label) : turned,
  ];
}

// The view by person has only the set-ups that are done by hand.
function setupShapes({ setup, machine, person, byHand }, side, row, { by, x, laneTop }) {
  if (!setup || (by === "person" && !(byHand && row === person)) || setup.start[side] === setup.end[side]) return null;
  const closed = [...closedOf("machine", machine), ...(byHand ? closedOf("person", person) : [])];
  return spans(openPieces(setup.start[side], setup.end[side], closed), x).map(([left, width]) =>
    svg("rect", { x: left, y: laneTop(row, side) + 3, width, height: LANE - 6, class: "setup" }));
}

const isBlocked = (one, side) => one.blocked?.[side][1] > one.blocked?.[side][0] + PRECISION;

function blockedShapes(one, { by, x, laneTop, sides }) {
  return sides.filter((side) => by === "machine" && isBlocked(one, side)).map((side) =>
    spans(openPieces(...one.blocked[side], closedOf("machine", one.machine)), x).map(([left, width]) => svg("rect", {
      x: left, y: laneTop(one.machine, side) + 3, width, height: LANE - 6, class: "blocked",
      ...tip(() => [`${data.machines[one.machine]} is blocked`, `by parts that wait there, until ${moment(one.blocked[side][1])}`]),
    })));
}

function bars(one, geometry, follow) {
  const shapes = (geometry.by === "person" ? crewOf(one) : [one.machine]).map((row) =>
    geometry.sides.map((side) => [workShapes(one, side, row, geometry), setupShapes(one, side, row, geometry)]));
  const kind = one.state === "running" || !one.state ? one.state ?? "" : `past ${one.state}`;
  const attributes = { class: `operation ${kind}`, "data-part": one.part, onclick: () => follow(one.part) };
  return svg("g", { ...attributes, ...tip(() => operationLines(one)) }, shapes);
}

// The band between an operation's two bars: its edges are the ranges of its start and its end.
function link(one, { by, x, laneTop, sides }) {
  if (sides.length < 2) return null;
  const [top, bottom] = [laneTop(one[by], 0) + LANE, laneTop(one[by], 1)];
  const corners = [[one.start[0], top], [one.end[0], top], [one.end[1], bottom], [one.start[1], bottom]];
  const points = corners.map(([time, y]) => `${x(time)},${y}`).join(" ");
  return svg("polygon", { points, fill: data.parts[one.part].colour, class: "link" });
}

// Pairs of a part's last operation, and the first one of a part that waits for it.
function waitsOf(operations) {
  const kept = operations.filter((one) => one.state !== "aborted");
  const last = new Map(kept.map((one) => [one.part, one]));
  const first = new Map(kept.reverse().map((one) => [one.part, one]));
  return [...first].flatMap(([part, one]) =>
    data.parts[part].sources.filter((source) => last.has(source)).map((source) => [last.get(source), one]));
}

// Some parts, all that they wait for and all that wait for them, however indirectly.
function relativesOf(parts) {
  const waiting = data.parts.map(() => []);
  data.parts.forEach(({ sources }, index) => sources.forEach((source) => waiting[source].push(index)));
  const [earlier, later] = [new Set(parts), new Set(parts)];
  for (const one of earlier) data.parts[one].sources.forEach((source) => earlier.add(source));
  for (const one of later) waiting[one].forEach((other) => later.add(other));
  return new Set([...earlier, ...later]);
}

function arrow([before, after], { by, x, laneTop, sides }) {
  const side = sides.at(-1);
  const [x1, y1] = [x(before.end[side]), laneTop(before[by], side) + LANE / 2];
  const [x2, y2] = [x(after.start[side]), laneTop(after[by], side) + LANE / 2];
  const turn = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  return svg("g", { class: "wait" }, svg("line", { x1, y1, x2, y2 }),
    svg("path", { d: "M0 0l-7 -3v6z", transform: `translate(${x2} ${y2}) rotate(${turn})` }));
}
