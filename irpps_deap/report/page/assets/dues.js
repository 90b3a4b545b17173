// Due dates, in a band above the Gantt chart's rows.

// Of more than this many, the labels are turned, and only the parts that are not on time get a line.
const FEW_DUES = 8;
const [MARKER, LEADER, LETTER] = [9, 14, 6.8];

const duesOf = (plan) => [...orderOutlooks(plan).values()].sort((a, b) => a.time - b.time || a.part - b.part);

const withStatus = (name, { status }) => (status === "on time" ? name : `${name} ${status}`);
const briefDue = (due) => withStatus(data.parts[due.part].short, due);

function dueBandHeight(dues) {
  if (!dues.length) return 0;
  return MARKER + LEADER + (dues.length > FEW_DUES ? LETTER * greatest(dues.map((due) => briefDue(due).length + 1)) : 14);
}

// Middles for things in a row, as near as can be to the rising `wanted` ones without overlap.
function spread(wanted, widths, room) {
  let total = 0;
  const offsets = widths.map((width) => (total += width) - width / 2);
  // Things that touch move as one block, by the mean of their wishes.
  const blocks = [];
  wanted.forEach((middle, index) => {
    let [shift, size] = [middle - offsets[index], 1];
    while (blocks.length && blocks.at(-1)[0] > shift) {
      const [other, more] = blocks.pop();
      [shift, size] = [(shift * size + other * more) / (size + more), size + more];
    }
    blocks.push([shift, size]);
  });
  const shifts = blocks.flatMap(([shift, size]) => Array(size).fill(Math.max(0, Math.min(shift, room - total))));
  return shifts.map((shift, index) => shift + offsets[index]);
}

function dueMarks(dues, { x, width, top, bottom }, follow) {
  const turned = dues.length > FEW_DUES;
  const middles = dues.map(({ time }) => Math.max(5, Math.min(x(time), width - 5)));
  // A due date outside the chart stands at its edge, with an arrow.
  const pointing = (text, index) => {
    const beyond = x(dues[index].time) - middles[index];
    return beyond > 0 ? `${text} →` : beyond < 0 ? `← ${text}` : text;
  };
  const full = dues.map((due) => `${withStatus(data.parts[due.part].order, due)}: ${dueText(due.time)}`);
  const texts = (!turned && LETTER * full.join("").length < 0.7 * width ? full : dues.map(briefDue)).map(pointing);
  const widths = texts.map((text) => (turned ? 13 : LETTER * text.length + 8));
  const shrink = Math.min(1, width / widths.reduce((sum, own) => sum + own, 0));
  const places = spread(middles, widths.map((own) => shrink * own), width);
  // Of parts that are due together, the worst is drawn last, so that it shows.
  const rank = ([, due]) => ["on time", "at risk", "late"].indexOf(due.status);
  return [...dues.entries()].sort((a, b) => rank(a) - rank(b)).map(([index, due]) => {
    const [part, at, place, y] = [data.parts[due.part], middles[index], places[index], top - MARKER - LEADER];
    const lines = () => [`${part.order}: due ${dueText(due.time)}`, `ends ${moments(due.end)}`, due.status];
    const transform = `translate(${place + (turned ? 4 * shrink : 0)} ${y - 3}) rotate(${turned ? -90 : 0}) scale(${shrink})`;
    const lined = at === x(due.time) && (!turned || due.status !== "on time");
    return svg("g", { class: `due ${due.status.replace(" ", "-")}`, ...tip(lines), onclick: () => follow(due.part) },
      lined ? svg("line", { x1: at, x2: at, y1: top, y2: bottom, class: `down-the-chart${turned ? " many" : ""}` }) : null,
      svg("line", { x1: at, x2: place, y1: top - MARKER, y2: y }),
      svg("path", { d: `M${at} ${top}l-5 ${-MARKER}h10z`, fill: part.colour }),
      svg("text", { transform, "text-anchor": turned ? "start" : "middle" }, texts[index]));
  });
}
