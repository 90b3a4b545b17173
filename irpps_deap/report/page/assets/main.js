// Which plan is shown, and the controls. The plan's number is kept in the address, so a reload keeps it.

const PRINT_WIDTH = 970;
let chosen = data.chosen;
let followed = null;

// With `showsAll`, the chart turns from one day to the whole plan.
function follow(part, showsAll = false) {
  followed = part === null || isSameOrder(part, followed) ? null : part;
  if (showsAll && followed !== null) byId("day").value = "";
  drawChart();
}

function drawChart(width) {
  if (hasViews) drawOrders(data.plans[chosen], followed, follow);
  drawFollowed(data.plans[chosen], followed, follow);
  drawGantt(data.plans[chosen], followed, follow, width);
}

function openView(name) {
  document.body.dataset.view = name;
  for (const button of document.querySelectorAll("nav button")) button.setAttribute("aria-pressed", button.dataset.opens === name);
}

function choose(index) {
  chosen = (index + data.plans.length) % data.plans.length;
  byId("plan").value = chosen;
  byId("tip").hidden = true;
  if (location.hash || chosen !== data.chosen) location.replace(`#${chosen + 1}`);
  drawFigures(chosen, choose);
  drawMachines(data.plans[chosen]);
  if (data.people.length) drawPeople(data.plans[chosen]);
  drawParts(data.plans[chosen]);
  drawFront(chosen, choose);
  drawChart();
}

function inAddress() {
  const index = Number(location.hash.slice(1)) - 1;
  return data.plans[index] ? index : data.chosen;
}

put("plan", data.plans.map((_, index) => html("option", { value: index }, titleOf(index))));
const usual = ["energy", "tardiness", "makespan", "max_load"];
const others = data.optimised.filter((name) => !usual.includes(name) && !data.own.includes(name)).sort();
const favourites = [...usual.slice(0, 2), ...others, ...usual.slice(2)].filter((name) => data.optimised.includes(name));
if (favourites.length === 1 && others.length) favourites.push("makespan");
const [up, across] = favourites.length > 1 ? favourites : ["energy", "makespan"];
for (const [id, first] of [["x-axis", data.axes?.[0] ?? across], ["y-axis", data.axes?.[1] ?? up]]) {
  put(id, data.objectives.map((name) => html("option", { value: name }, name.replaceAll("_", " "))));
  byId(id).value = first;
  byId(id).onchange = () => drawFront(chosen, choose);
}
byId("plan").onchange = (event) => choose(Number(event.target.value));
byId("previous").onclick = () => choose(chosen - 1);
byId("next").onclick = () => choose(chosen + 1);
byId("download").onclick = () => download(data.plans[chosen]);
byId("print").onclick = () => print();
put("names", [...ORDERS.keys()].map((name) => html("option", { value: name })));
byId("search").oninput = (event) => {
  followed = null;
  follow(searched(event.target.value), true);
  if (followed === null && event.target.value.trim()) put("followed", "No single order has that in its name.");
};
put("day", html("option", { value: "" }, "whole plan"), openDays().map(({ name }, index) => html("option", { value: index }, name)));
byId("day").value = hasViews && openDays().length && data.plans[chosen].rows.length ? 0 : "";
byId("day").hidden = !openDays().length;
byId("folding").hidden = !ALL_CLOSED.length;
for (const button of document.querySelectorAll("nav button")) {
  button.onclick = () => {
    openView(button.dataset.opens);
    choose(chosen); // What was hidden had no width to be drawn in.
  };
}
if (hasViews) openView("orders");
byId("day").onchange = byId("fold").onchange = byId("rows").onchange = byId("lanes").onchange = byId("zoom").oninput = () => drawChart();
addEventListener("hashchange", () => inAddress() !== chosen && choose(inAddress()));
addEventListener("resize", () => matchMedia("print").matches || choose(chosen));
addEventListener("beforeprint", () => drawChart(PRINT_WIDTH));
addEventListener("afterprint", () => drawChart());
choose(inAddress());
