// Points in time: dates and clock times if the shop has an origin, and otherwise plain numbers.

const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

// The shop's clock has no zone. Reading it as UTC keeps the browser's zone out of it.
function dateOf(time) {
  const date = data.clock && new Date(Date.parse(`${data.clock.origin}Z`) + 1000 * Math.round(time * data.clock.seconds));
  return date && date.getUTCFullYear() <= 9999 ? date : null;
}

const dayText = (date) => `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
const clockText = (date) => date.toISOString().slice(11, 16);

function moment(time) {
  const date = dateOf(time);
  return date ? `${dayText(date)} ${clockText(date)}` : number(time);
}

function moments([low, high]) {
  const [from, to] = [dateOf(low), dateOf(high)];
  if (!from || !to) return range([low, high]);
  if (moment(low) === moment(high)) return moment(low);
  return `${moment(low)} to ${dayText(from) === dayText(to) ? clockText(to) : moment(high)}`;
}

// Round clock times with their labels or, if noon and midnight would be too many, dates.
function clockTicks(first, last, most) {
  const minute = 60 / data.clock.seconds;
  const step = data.clock.steps.find((minutes) => last - first <= minutes * minute * most);
  if (!step) {
    const days = data.days.filter(([time]) => time >= first && time <= last);
    return days.filter((_, index) => index % Math.ceil((2 * days.length) / most) === 0);
  }
  const [midnight, length] = [data.days[0][0], step * minute];
  const from = Math.ceil((first - midnight) / length - PRECISION);
  const times = Array.from({ length: Math.floor((last - midnight) / length) - from + 1 }, (_, index) => midnight + (from + index) * length);
  return times.map((time) => [time, clockText(dateOf(time))]);
}

// A length of time, such as "3 h 35 min", if the shop counts in minutes or more. From 100 h on, in whole hours.
function span(time) {
  if (!(data.unitSeconds >= 60)) return number(time);
  const minutes = Math.round((time * data.unitSeconds) / 60);
  if (minutes >= 6000) return `${Math.round(minutes / 60)} h`;
  const pieces = [minutes >= 60 ? `${Math.floor(minutes / 60)} h` : null, minutes % 60 || !minutes ? `${minutes % 60} min` : null];
  return pieces.filter(Boolean).join(" ");
}

const lengths = (ends) => [...new Set(ends.map(span))].join(" to ");
// A time that the data gives as a number, or as text such as "1 to 1.5".
const lengthText = (time) => lengths(String(time ?? 0).split(" to ").map(Number));

// As `moment`, but midnight is 24:00 of the day that it ends.
function dueText(time) {
  const isMidnight = time > 0 && dateOf(time) && clockText(dateOf(time)) === "00:00";
  return isMidnight ? `${dayText(new Date(dateOf(time) - 1000))} 24:00` : moment(time);
}
