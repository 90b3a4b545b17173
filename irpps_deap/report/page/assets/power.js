// Under the Gantt chart: the shop's power over time, and the price.

const [POWER_HEIGHT, POWER_TOP] = [110, 24];

const powerHeight = (plan) => (plan.power ? POWER_HEIGHT + POWER_TOP + 6 : 0);
const peakOf = (plan, side) => greatest(plan.power[side].map(([, power]) => power), 0);
const valueAt = (steps, time) => steps.findLast(([from]) => from <= time)?.[1] ?? 0;

function powerScales(plan, { sides, first, last, height }) {
  const [top, bottom] = [height - POWER_HEIGHT - 4, height - 4];
  const prices = [valueAt(data.prices, first), ...data.prices.filter(([time]) => time > first && time < last).map(([, price]) => price)];
  const [cheapest, dearest, peak] = [smallest(prices, 0), greatest(prices, 0), greatest(sides.map((side) => peakOf(plan, side)))];
  return { top, bottom, peak, cheapest, dearest, ofPower: scale(0, peak || 1, bottom, top, 3), ofPrice: scale(cheapest, dearest, bottom, top, 3) };
}

function powerNames(plan, geometry, width) {
  if (!plan.power) return null;
  const { top, bottom, peak, cheapest, dearest } = powerScales(plan, geometry);
  const text = (y, words, kind) => svg("text", { x: width - 2, y, "text-anchor": "end", class: kind }, words);
  return [
    text(top + 8, `${number(peak)} ${data.powerUnit}`, "of-power"),
    text(bottom, "0", "of-power"),
    data.prices.length ? [text(top + 22, `price ${number(dearest)}`, "of-price"), text(bottom - 14, `price ${number(cheapest)}`, "of-price")] : null,
  ];
}

function powerShapes(plan, geometry) {
  if (!plan.power) return null;
  const { x, first, last, sides } = geometry;
  const { top, bottom, ofPower, ofPrice } = powerScales(plan, geometry);
  const line = (steps, y) => `M${x(first)} ${y(valueAt(steps, first))}${
    steps.filter(([time]) => time > first && time < last).map(([time, value]) => `H${x(time)}V${y(value)}`).join("")}H${x(last)}`;
  const peaks = sides.map((side) => `${number(peakOf(plan, side))} ${data.powerUnit} with the ${SIDES[side]} times`);
  return svg("g", { id: "power" },
    svg("text", { x: 8, y: top - 8 }, `Power${data.prices.length ? " and price" : ""}. The peak is ${peaks.join(", and ")}.`),
    svg("path", { d: `${line(plan.power[sides.at(-1)], ofPower)}V${bottom}H${x(first)}z`, class: "power" }),
    sides.length > 1 ? svg("path", { d: line(plan.power[0], ofPower), class: "power shortest" }) : null,
    data.prices.length ? svg("path", { d: line(data.prices, ofPrice), class: "price" }) : null);
}
