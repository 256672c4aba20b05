// Numbers and times as the page shows them. Times are the plant's, wherever the browser is.

export const HOUR = 3600e3;
export const STATE_NAMES = { on: "On", standby: "Standby", starting: "Starting", off: "Off" };

export const number = (value, digits = 0) =>
  value.toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" });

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
  return {
    clock: formatter(clock),
    zonedClock: formatter({ ...clock, timeZoneName: "short" }),
    date: formatter({ weekday: "short", day: "numeric", month: "short" }),
    full: formatter({ day: "numeric", month: "short", ...clock }),
  };
}
