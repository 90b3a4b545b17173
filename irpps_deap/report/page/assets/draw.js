// What all views share. Users' text reaches the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const SIDES = ["shortest", "longest"];
const NOBODY = -1;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child !== null) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function put(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

function table(header, rows, attributesOf = () => ({})) {
  const body = rows.map((row, index) => html("tr", attributesOf(index), row.map((cell) => html("td", {}, cell))));
  const head = html("tr", {}, header.map((title) => html("th", {}, title)));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, body));
}

function number(value) {
  const decimals = value === 0 ? 0 : Math.min(6, Math.max(1, 3 - Math.floor(Math.log10(Math.abs(value)))));
  return String(Number(value.toFixed(decimals)));
}

function range([low, high]) {
  return number(low) === number(high) ? number(low) : `${number(low)} to ${number(high)}`;
}

const pen = document.createElement("canvas").getContext("2d");

function textWidth(text, pixels) {
  pen.font = `${pixels}px ${getComputedStyle(document.body).fontFamily}`;
  return pen.measureText(text).width;
}

// A plan from outside the front may lack an own objective.
const figure = (plan, name) => (plan.objectives[name] ? valuesText(name, plan.objectives[name]) : "not known");
const isLength = (name) => data.clock && ["makespan", "max_load", "tardiness", "flow_time"].includes(name) && !data.own.includes(name);
const valuesText = (name, ends) => (isLength(name) ? lengths(ends) : range(ends));

const greatest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const smallest = (values, most = Infinity) => values.reduce((a, b) => Math.min(a, b), most);

// A function from values to pixels, with about `count` round values as its `ticks`.
function scale(low, high, from, to, count) {
  if (high - low < 1e-6) [low, high] = [low - 1, high + 1];
  const rough = (high - low) / Math.max(2, count);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const toPixels = (value) => from + ((value - low) / (high - low)) * (to - from);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  toPixels.ticks = Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(14)));
  return toPixels;
}

// Attributes that show `lines()` beside the pointer.
function tip(lines) {
  const box = byId("tip");
  return {
    onpointermove(event) {
      put("tip", lines().map((line) => html("div", {}, line)));
      box.hidden = false;
      const below = event.clientY + 16 + box.offsetHeight < innerHeight;
      box.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - box.offsetWidth - 20))}px`;
      box.style.top = `${below ? event.clientY + 16 : event.clientY - box.offsetHeight - 10}px`;
    },
    onpointerleave() {
      box.hidden = true;
    },
  };
}

function setupOf([index, ...times]) {
  const [to, time] = data.setups[index];
  return { to, time, start: times.slice(0, 2), end: times.slice(2) };
}

// An operation that has its machine and its person to itself.
const ALONE = { option: null, also: [], strip: [0, 1], batch: [] };
const crewOf = (one) => [one.person, ...one.also].filter((person) => person !== NOBODY);

function operationsOf(plan) {
  return plan.rows.map(([part, feature, operation, machine, ...more], index) => ({
    ...(plan.jobs?.[index] ?? ALONE),
    part,
    machine,
    person: more[4] ?? NOBODY,
    feature: data.features[feature],
    mode: data.parts[part].modes[feature],
    operation: data.operations[operation],
    isAssumed: data.parts[part].assumed.includes(feature),
    rest: data.rests[operation] && lengthText(data.rests[operation]),
    start: more.slice(0, 2),
    end: more.slice(2, 4),
    notBefore: plan.delays[index],
    setup: more.length > 5 ? setupOf(more.slice(5)) : null,
  }));
}

function outlooksOf(plan) {
  const entry = ([part, low, high, status, chance, ...chanceTexts]) => [part, { end: [low, high], status, chance, chanceTexts }];
  return new Map(plan.outlooks.map(entry));
}

function titleOf(index) {
  const name = data.plans[index].name;
  const titles = data.highlights.filter(([title, own]) => own === index && title !== name).map(([title]) => title);
  return titles.length ? `${name} (${titles.join(", ")})` : name;
}

const changesText = ([machine, order]) =>
  `${machine} operations on another machine${data.people.length ? " or with another person" : ""}, ${order} in another order`;
