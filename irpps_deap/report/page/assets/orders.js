// The orders that are late or at risk, and the one that is being followed.

// Up to this many orders get a chip each; more are found by the search box.
const FEW_ORDERS = 16;
const STATUSES = ["late", "at risk", "on time"];
const ORDERS = data.parts.reduce((found, { order }, part) => found.set(order, [...found.get(order) ?? [], part]), new Map());
const NOUN = data.parts.some((part) => part.order !== part.id) ? "order" : "part";
const hasViews = "view" in document.body.dataset;

const orderChip = (part) => html("span", { class: "chip", style: `background:${data.parts[part].colour}` }, data.parts[part].order);
const isSameOrder = (one, other) => other !== null && data.parts[one].order === data.parts[other].order;

// For each order with a due date, the outlook of the part that stands worst.
function orderOutlooks(plan) {
  const found = new Map();
  const every = [...outlooksOf(plan)].map(([part, outlook]) => ({ ...outlook, part, time: data.parts[part].due }));
  const worstLast = (a, b) => STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status) || a.end[1] - a.time - (b.end[1] - b.time);
  for (const one of every.sort(worstLast)) found.set(data.parts[one.part].order, one);
  return found;
}

function tallyOf(plan) {
  const statuses = [...orderOutlooks(plan).values()].map((one) => one.status);
  return statuses.length ? STATUSES.map((status) => [badge(status, `${statuses.filter((own) => own === status).length} ${status}`), " "]) : [];
}

const reasonText = (reason) => reason?.replace(/(\d) (h|min)\b/g, "$1\u00a0$2") ?? "On so large a page, only the named plans have reasons; irpps explain gives any.";

function drawOrders(plan, followed, follow) {
  const outlooks = outlooksOf(plan);
  put("orders-title", plan.missed.length ? `Late and at-risk ${NOUN}s, the latest first` : `Every ${NOUN} is on time, even if all work takes its longest`);
  put("orders-facts", tallyOf(plan), plan.rows.length ? ` All work ends ${moments(plan.objectives.makespan)}.` : null);
  const rows = plan.missed.map(([part, verdict, reason]) => [
    orderChip(part), badge(outlooks.get(part).status, verdict), dueText(data.parts[part].due), moment(outlooks.get(part).end[1]), reasonText(reason),
  ]);
  put("missed", rows.length ? table([NOUN, "outlook", "due", "ends by", "why"], rows, (row) => {
    const part = plan.missed[row][0];
    return { class: isSameOrder(part, followed) ? "chosen" : "", onclick: () => follow(part, true) };
  }) : null);
}

function drawFollowed(plan, followed, follow) {
  if (followed === null) return put("followed");
  const parts = ORDERS.get(data.parts[followed].order);
  const [outlook, missed] = [orderOutlooks(plan).get(data.parts[followed].order), plan.missed.find(([part]) => isSameOrder(part, followed))];
  const unseen = parts.filter((part) => data.parts[part].assumed.length).map((part) => data.parts[part].id);
  return put("followed", orderChip(followed), " ",
    outlook ? [badge(outlook.status, missed?.[1] ?? outlook.status), ` Due ${dueText(outlook.time)}, ends ${moments(outlook.end)}. `] : null,
    missed ? `${reasonText(missed[2])} ` : null,
    unseen.length ? `Not yet inspected, and so assumed: ${unseen.join(", ")}. ` : null,
    html("button", { class: "on-screen", onclick: () => follow(followed) }, "Show all"));
}

function drawLegend(present, followed, follow) {
  const firsts = [...ORDERS.values()].map((parts) => parts.find((part) => present.has(part))).filter((part) => part !== undefined);
  put("legend", hasViews && firsts.length > FEW_ORDERS ? null : firsts.map((index) => {
    const { order, short, colour } = data.parts[index];
    return html("button", { class: "chip", style: `background:${colour}`, "aria-pressed": isSameOrder(index, followed),
      ...(order.endsWith(short) ? {} : { "data-short": short }), onclick: () => follow(index) }, order);
  }));
}

// The part that a text names, or the first of the one order that it names or is found in.
function searched(text) {
  const wanted = text.trim().toLowerCase();
  const exact = data.parts.findIndex((part) => [part.order, part.id].some((name) => name.toLowerCase() === wanted));
  const fitting = [...ORDERS].filter(([name]) => wanted && name.toLowerCase().includes(wanted));
  return exact >= 0 ? exact : fitting.length === 1 ? fitting[0][1][0] : null;
}
