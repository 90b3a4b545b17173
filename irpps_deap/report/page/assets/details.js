// The chosen plan in tables.

const ENERGY_KINDS = { processing: "#3b6ea5", idle: "#e8a33c", switching: "#8e5bb5", "set-up": "#46505c" };
const LOAD_COLOUR = "#7b8794";
const badge = (status, text = status) => html("span", { class: `status ${status.replace(" ", "-")}` }, text);

const CASES = ["independent", "correlated"];
const casesOf = (plan) => CASES.slice(0, plan.spread.makespan?.length ?? 0);

function histogram({ counts, least, most }) {
  const tallest = greatest(counts);
  const columns = counts.map((count, index) => {
    const height = (17 * count) / tallest;
    return svg("rect", { x: 4 * index, y: 17 - height, width: 3.4, height, fill: ENERGY_KINDS.processing });
  });
  return svg("svg", { width: 96, height: 17, ...tip(() => [`drawn: ${range([least, most])}`]) }, columns);
}

function drawSpread(plan) {
  if (!plan.draws) {
    put("spread", table(["", "interval"], data.objectives.map((name) => [data.labels[name], figure(plan, name)])));
    return put("spread-hint", "The times come from a decoder of your own, so they are not simulated.");
  }
  const both = casesOf(plan).length > 1;
  const lines = (cells) => cells.map((cell) => html("div", {}, cell));
  put("spread", table(["", "interval", "times", "mean", "median", "90th percentile", "spread"],
    Object.entries(plan.spread).map(([name, cases]) => [
      data.labels[name],
      plan.objectives[name] ? figure(plan, name) : "",
      lines(casesOf(plan)),
      ...["mean", "median", "p90"].map((key) => lines(cases.map((spread) => valuesText(name, [spread[key], spread[key]])))),
      lines(cases.map(histogram)),
    ]).concat(data.own.map((name) => [data.labels[name], figure(plan, name), "not simulated", "", "", "", ""]))));
  const ends = plan.spread.makespan.map(({ p90 }, index) => `${moment(p90)} (${CASES[index]})`);
  put("spread-hint", `From ${plan.draws} draws, each time evenly inside its interval. `,
    data.clock && plan.rows.length ? `90% end by ${ends.join(" or ")}. ` : null,
    both ? `Correlated: ${data.correlation}; these strengths are assumptions, not measurements.`
      : "On so large a page, only the named plans have correlated times too; irpps simulate gives them for any plan.");
}

function drawWholeDay({ wholeDay }) {
  const [header, ...rows] = wholeDay?.table ?? [];
  const areLengths = header?.map((title) => Object.keys(data.labels).some((name) => data.labels[name] === title && isLength(name)));
  const shown = rows.map((row) => row.map((cell, column) => (areLengths[column] && /^\d/.test(cell) ? lengthText(cell) : cell)));
  put("whole-day", wholeDay ? table(header, shown) : null, html("p", { class: "hint" },
    wholeDay?.notes.join(" ") ?? "On so large a page, only the named plans have these totals."));
}

function drawFigures(index, choose) {
  const plan = data.plans[index];
  put("plan-title", titleOf(index).replace(/^./, (letter) => letter.toUpperCase()));
  put("plan-facts", tallyOf(plan), plan.changes ? changesText(plan.changes) : null,
    data.clock && plan.rows.length ? html("div", {}, `All work ends ${moments(plan.objectives.makespan)}.`) : null);

  drawSpread(plan);
  if (data.history) drawWholeDay(plan);

  const rows = data.highlights.map(([title, own]) => [
    html("a", { href: `#${own + 1}` }, title),
    ...data.objectives.map((name) => figure(data.plans[own], name)),
    ...(data.history ? [data.plans[own].changes[0] + data.plans[own].changes[1]] : []),
  ]);
  const header = ["", ...data.objectives.map((name) => data.labels[name]), ...(data.history ? ["changes"] : [])];
  put("highlights", table(header, rows, (row) => {
    const own = data.highlights[row][1];
    return { class: own === index ? "chosen" : "", onclick: () => choose(own) };
  }));
}

// One bar for each side, made of coloured pieces.
function stacks(sides, most) {
  return svg("svg", { width: 130, height: 19 }, sides.map((pieces, side) => {
    let x = 0;
    return pieces.map(([value, colour]) => {
      const width = most > 0 ? (130 * value) / most : 0;
      x += width;
      return svg("rect", { x: x - width, y: 10 * side, width, height: 9, fill: colour });
    });
  }));
}

const loadPieces = ({ load, setupTime }) =>
  (setupTime ? [[load - setupTime, LOAD_COLOUR], [setupTime, ENERGY_KINDS["set-up"]]] : [[load, LOAD_COLOUR]]);

// Over weeks of shifts, the periods would fill the table; the chart has them.
const offText = (off) => (data.closed.length && off.length > (data.clock ? 1 : 4) ? `${off.length} times` : off.map(moments).join(", "));

function drawMachines(plan) {
  const kinds = Object.keys(ENERGY_KINDS).filter((kind) => kind in (plan.machines[0][0] ?? {}));
  const ifSetups = (cell) => (kinds.includes("set-up") ? [cell()] : []);
  const pairs = data.machines.map((_, machine) => plan.machines.map((side) => side[machine]));
  const mostLoad = greatest(pairs.flat().map((own) => own.load));
  const mostEnergy = greatest(pairs.flat().map((own) => kinds.reduce((sum, kind) => sum + own[kind], 0)));
  const both = (values) => values.map(number).join(" / ");
  const periods = (own, side) => html("div", {}, html("small", {},
    own.off.length ? `${SIDES[side]}: ${offText(own.off)}` : ""));

  const rows = pairs.map((pair, machine) => [
    data.machineTitles[machine],
    valuesText("max_load", pair.map((own) => own.load)),
    ...ifSetups(() => valuesText("max_load", pair.map((own) => own.setupTime))),
    stacks(pair.map(loadPieces), mostLoad),
    ...kinds.map((kind) => both(pair.map((own) => own[kind]))),
    stacks(pair.map((own) => kinds.map((kind) => [own[kind], ENERGY_KINDS[kind]])), mostEnergy),
    pair.map(periods),
  ]);
  const totals = kinds.map((kind) => both(plan.machines.map((side) => side.reduce((sum, own) => sum + own[kind], 0))));
  const keys = kinds.map((kind) => [html("span", { style: `color:${ENERGY_KINDS[kind]}` }, "■ "), kind]);
  const header = ["", data.labels.max_load.slice(4), ...ifSetups(() => "of it set-ups"), "", ...keys, data.labels.energy, "switched off"];
  put("machines", table(header, [...rows, ["all", "", ...ifSetups(() => ""), "", ...totals, "", ""]]),
    html("p", { class: "hint" }, "Pairs of numbers and of bars are for the shortest / the longest times.",
      plan.baseEnergy ? ` The base power adds ${both(plan.baseEnergy)} to the energy.` : null));
}

function drawPeople(plan) {
  const counts = data.people.map(() => 0);
  for (const person of operationsOf(plan).flatMap(crewOf)) counts[person] += 1;
  const paid = data.rates.some(Boolean);
  const rows = data.people.map((name, person) => {
    const worked = plan.worked.map((side) => side[person]);
    const cost = range(worked.map((time) => time * data.rates[person]));
    const bar = stacks(worked.map((time) => [[time, LOAD_COLOUR]]), greatest(plan.worked[1]));
    return [name, counts[person], valuesText("max_load", worked), ...(paid ? [cost] : []), bar];
  });
  put("people", table(["", "operations", data.labels.time.replace("time", "time worked"), ...(paid ? ["cost"] : []), ""], rows));
}

function drawParts(plan) {
  const outlooks = outlooksOf(plan);
  const chances = casesOf(plan).map((name) => `on time, ${name}`);
  const routes = data.parts.map(() => []);
  for (const one of operationsOf(plan)) routes[one.part].push(one);
  const rows = data.parts.map((part, index) => {
    const [route, outlook] = [routes[index], outlooks.get(index)];
    const steps = route.map((one) => html("span",
      { class: "step", style: `border-color:${part.colour}`, ...tip(() => operationLines(one)) },
      html("b", {}, one.operation), ` ${placeText(one)}`,
      html("small", {}, `${one.feature}; starts ${moments(one.start)}${one.rest ? `; then rests ${one.rest}` : ""}`)));
    const waits = part.after.length ? html("div", {}, html("small", {}, `waits for ${part.after.join(", ")}`)) : null;
    const end = route.at(-1)?.end ?? outlook?.end;
    const priority = part.priority === 1 ? "" : ` (priority ${number(part.priority)})`;
    const dues = outlook ? [dueText(part.due) + priority, badge(outlook.status), ...outlook.chanceTexts.slice(0, chances.length)] : ["", "", ...chances.map(() => "")];
    return [
      html("span", { class: "chip", style: `background:${part.colour}` }, part.id),
      end ? moments(end) : "",
      ...(outlooks.size ? dues : []),
      [waits, steps.length ? steps : html("small", {}, part.cancelled ? "cancelled" : "nothing to plan")],
    ];
  });
  put("parts", table(["", "ends", ...(outlooks.size ? ["due", "outlook", ...chances] : []), "route"], rows));
}
