// The chosen plan as the dispatch lists that `irpps export` writes.

function csvCell(value) {
  let text = String(value ?? "");
  // A spreadsheet would run text that begins like a formula.
  if (typeof value === "string" && /^'*\s*[=+\-@\t\r]/.test(text)) text = `'${text}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function csvDate(time) {
  if (time == null || !data.csvClock) return null;
  const [origin, unit] = data.csvClock;
  // Half a second goes to the even one, as in Python.
  const seconds = Math.round(time * unit);
  const even = seconds - time * unit === 0.5 ? seconds - (seconds % 2) : seconds;
  const date = new Date(Date.parse(`${origin}Z`) + even * 1000);
  return date.getUTCFullYear() <= 9999 ? date.toISOString().slice(0, 19).replace("T", " ") : null;
}

function csvValue(entry, column) {
  return column.endsWith("_date") ? csvDate(entry[column.slice(0, -"_date".length)]) : entry[column];
}

function dispatchRows(plan, columns) {
  const [outlooks, previous] = [outlooksOf(plan), new Map()];
  const lists = data.machines.map(() => []);
  for (const one of operationsOf(plan)) {
    const before = previous.get(one.part) ?? { step: data.parts[one.part].begun };
    const outlook = outlooks.get(one.part);
    before.next_machine = data.machines[one.machine];
    previous.set(one.part, {
      machine: data.machines[one.machine],
      position: lists[one.machine].length + 1,
      part: data.parts[one.part].id,
      step: before.step + 1,
      feature: one.feature,
      failure_mode: one.mode,
      operation: one.operation,
      person: data.people[one.person],
      setup_to: one.setup?.to,
      setup_time: one.setup?.time,
      waits_for: before.step ? null : data.parts[one.part].after.join(", "),
      rest: one.rest,
      earliest_start: one.start[0],
      latest_start: one.start[1],
      earliest_end: one.end[0],
      latest_end: one.end[1],
      due: data.parts[one.part].due,
      outlook: outlook?.status,
      chance_on_time: outlook?.chance,
      [data.warningColumn]: plan.warning,
      plan_code: plan.code,
    });
    lists[one.machine].push(previous.get(one.part));
  }
  return lists.flat().map((entry) => columns.map((column) => csvValue(entry, column)));
}

function download(plan) {
  const columns = [...data.columns, ...(plan.warning ? [data.warningColumn] : []), ...data.closingColumns];
  const rows = [columns, ...dispatchRows(plan, columns)];
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark + text], { type: "text/csv" }));
  html("a", { href, download: `${plan.name.replace(" ", "-")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
