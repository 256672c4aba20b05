// Numbers and times as the page shows them. Times are the plant's, wherever the browser is.

export const HOUR = 3600e3;
export const STATE_NAMES = { on: "On", standby: "Standby", starting: "Starting", off: "Off" };

export const number = (value, digits = 0) =>
  value.toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" });

export const compact = (value) => value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 }).replace("K", "k");
export const euros = (value) => (Math.round(value) < 0 ? "−€" : "€") + number(Math.abs(value));
export const kg = (value) => `${number(value)} kg`;
export const mw = (value) => `${number(value, Math.abs(value) < 2 && value ? 2 : 1)} MW`;

export const sentence = (text) => text[0].toUpperCase() + text.slice(1);

export function span(milliseconds) {
  const minutes = Math.round(Math.abs(milliseconds) / 60e3);
  if (minutes < 60) return minutes < 1 ? "under a minute" : `${minutes} min`;
  if (minutes >= 48 * 60) return `${Math.round(minutes / 1440)} days`;
  return `${Math.floor(minutes / 60)} h` + (minutes % 60 ? ` ${minutes % 60} min` : "");
}

export const shiftDay = (day, days) => new Date(Date.parse(day) + days * 24 * HOUR).toISOString().slice(0, 10);

export function plantTime(timeZone) {
  const formatter = (options) => {
    const format = new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...options });
    return (time) => format.format(new Date(time));
  };
  const clock = { hour: "2-digit", minute: "2-digit" };
  const full = formatter({ day: "numeric", month: "short", ...clock });
  const forInput = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "short" });
  return {
    clock: formatter(clock),
    zonedClock: formatter({ ...clock, timeZoneName: "short" }),
    date: formatter({ weekday: "short", day: "numeric", month: "short" }),
    month: formatter({ month: "long", year: "numeric" }),
    full,
    forInput: (time) => forInput.format(new Date(time)).replace(" ", "T"),
    // The daemon's messages give their times in UTC.
    inText: (text) => text.replace(/\d{4}-\d\d-\d\dT[\d:]{8}Z/g, (time) => full(time)),
  };
}
