// The Gantt chart: for each machine or person, a lane with all times shortest and one with all times longest.

const [LANE_GAP, AXIS] = [5, 22];
// A lane that has its row to itself is higher.
let [LANE, ROW_GAP] = [17, 12];
// Up to this many operations, each one's two bars are always joined.
const FEW_OPERATIONS = 25;
// Up to this many arrows are all drawn; of more, only those of the part that is followed.
const FEW_WAITS = 12;

function ganttGeometry(plan, sides, width, marks) {
  const work = data.history?.work ?? [];
  const now = data.history?.now ?? 0;
  const ends = [...plan.rows.map((row) => row[6 + sides.at(-1)]), ...work.map((one) => one[4][sides.at(-1)])];
  const day = openDays()[byId("day").value];
  const last = day?.last ?? greatest(ends, now);
  // The past gets at most half of the width, unless nothing else is left.
  const first = day?.first ?? (last > now ? Math.max(0, now - (last - now)) : 0);
  [LANE, ROW_GAP] = sides.length > 1 ? [17, 12] : [24, 6];
  const dues = duesOf(plan).filter(({ time }) => !day || (time > first && time <= last));
  const rowHeight = sides.length * (LANE + LANE_GAP) - LANE_GAP + ROW_GAP;
  const by = byId("rows").value;
  const names = by === "person" ? data.people : data.machineTitles;
  const top = AXIS + dueBandHeight(dues);
  const bottom = top + names.length * rowHeight;
  const end = last > first ? last : first + 1;
  return {
    first,
    last: end,
    top,
    bottom,
    by,
    names,
    sides,
    width,
    rowHeight,
    height: bottom + AXIS + MARK_LINE * marks.length + powerHeight(plan),
    dues,
    x: Object.assign(foldedScale(first, end, 8, width - 14, width / 70), { right: width }),
    rowTop: (row) => top + row * rowHeight,
    laneTop: (row, side) => top + row * rowHeight + ROW_GAP / 2 + sides.indexOf(side) * (LANE + LANE_GAP),
  };
}

function ganttKeys({ by, sides }, operations, allWaits) {
  const key = (kind, text) => html("span", { class: "key" }, html("i", { class: kind }), text);
  const waits = data.parts.some((part) => part.sources.length);
  return [
    data.closed.length ? [key("closed", "closed"), key("pause", "paused")] : null,
    data.setups.length && (by === "machine" || operations.some((one) => one.byHand)) ? key("setup", "set-up") : null,
    operations.some((one) => one.batch.length) ? key("batch", "a batch, with a stripe for each part") : null,
    by === "machine" && operations.some((one) => sides.some((side) => isBlocked(one, side))) ? key("blocked", "blocked") : null,
    Object.entries(PAST_STATES).map(([state, text]) => (data.history?.work.some((one) => one[5] === state) ? key(state, text) : null)),
    isFrozen() ? key("frozen", `frozen until ${moment(data.history.frozenUntil)}`) : null,
    waits ? html("span", { class: "key" }, `→ to a part that waits${allWaits ? "" : " (click a bar to see its own)"}`) : null,
    data.tooFine ? html("span", { class: "key" }, data.tooFine) : null,
  ];
}

function drawGantt(plan, followed, follow, fixedWidth) {
  const sides = byId("lanes").value.split(",").map(Number);
  const due = orderOutlooks(plan).get(data.parts[followed]?.order)?.time ?? null;
  const marks = [[data.history?.now ?? null, "now"], [due, "due"]].filter(([time]) => time !== null);
  const names = rowNames(plan, ganttGeometry(plan, sides, 100, marks));
  put("gantt-names", names);
  const room = (fixedWidth ?? byId("chart").clientWidth) - Number(names.getAttribute("width")) - 1;
  const geometry = ganttGeometry(plan, sides, Math.max(300, room) * (fixedWidth ? 1 : 2 ** byId("zoom").value), marks);
  const operations = operationsOf(plan);
  const past = (data.history?.work ?? []).map(([part, operation, machine, start, end, state, person], index) =>
    ({ ...(plan.pastJobs?.[index] ?? ALONE), part, operation, machine, person, start: [start, start], end, state }));
  const hasRow = (one) => one[geometry.by] !== NOBODY;
  // Across closed time, a band would look like work.
  const linked = data.closed.length || plan.jobs ? [] : operations.filter((one) =>
    hasRow(one) && (followed === null ? operations.length <= FEW_OPERATIONS : isSameOrder(one.part, followed)));
  const relatives = followed === null ? new Set() : relativesOf(ORDERS.get(data.parts[followed].order));
  const waits = waitsOf([...past, ...operations]).filter((pair) => pair.every(hasRow));
  const arrows = waits.filter((pair) =>
    (followed === null ? waits.length <= FEW_WAITS : pair.every((one) => relatives.has(one.part))));
  const chart = svg("svg", { width: geometry.width, height: geometry.height, class: followed === null ? "" : "following" },
    backdrop(plan, geometry),
    powerShapes(plan, geometry),
    dueMarks(geometry.dues, geometry, follow),
    linked.map((one) => link(one, geometry)),
    operations.map((one) => blockedShapes(one, geometry)),
    [...past, ...operations].filter((one) => geometry.by === "machine" || crewOf(one).length).map((one) => bars(one, geometry, follow)),
    arrows.map((pair) => arrow(pair, geometry)),
    marks.map(([time, kind], line) => timeMark(time, kind, line + 1, geometry)));
  for (const group of chart.querySelectorAll(".operation")) {
    const part = Number(group.dataset.part);
    if (relatives.has(part)) group.classList.add(isSameOrder(part, followed) ? "followed" : "related");
  }
  put("keys", ganttKeys(geometry, operations, waits.length <= FEW_WAITS));
  const scrolled = byId("gantt").scrollLeft;
  put("gantt", chart);
  byId("gantt").scrollLeft = scrolled;

  drawLegend(new Set([...past, ...operations].map((one) => one.part)), followed, follow);
}
