// Times in the market's zone, whatever the browser's is.

const HOUR_MS = 3_600_000;
let style;

export function setZone(timeZone) {
  const two = "2-digit";
  style ??= new Intl.DateTimeFormat("en-US", {
    timeZone,
    year: "numeric",
    month: two,
    day: two,
    hour: two,
    minute: two,
    second: two,
    hourCycle: "h23",
    timeZoneName: "short",
  });
}

function shown(write) {
  return (time) => {
    if (time == null) return "";
    const parts = style.formatToParts(new Date(time));
    return write(Object.fromEntries(parts.map(({ type, value }) => [type, value])));
  };
}

export const day = shown((at) => `${at.year}-${at.month}-${at.day}`);
export const minute = shown((at) => `${at.hour}:${at.minute}`);
export const second = shown((at) => `${at.hour}:${at.minute}:${at.second}`);
export const zoneName = shown((at) => at.timeZoneName);

/** With the zone's name, which tells the two passes of the repeated hour apart. */
export const stamp = (time) =>
  time == null ? "" : `${day(time)} ${second(time)} ${zoneName(time)}`;

export function age(time, now) {
  const seconds = Math.max(0, Math.round((new Date(now) - new Date(time)) / 1000));
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

/** "2026-07-15 16:00" as an ISO instant. A zone's name or a UTC offset may follow. */
export function parseTime(text) {
  const match = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d)(:\d\d)? ?(Z|[+-]\d\d:\d\d|[A-Z]{3})?$/.exec(
    text.toUpperCase(),
  );
  if (!match) throw new Error(`write “${text}” as YYYY-MM-DD HH:MM`);
  const [, date, time, seconds = ":00", zone = ""] = match;
  const wall = `${date}T${time}${seconds}`;
  if (/^[Z+-]/.test(zone)) return wall + zone;
  const asUtc = Date.parse(`${wall}Z`);
  const near = Number.isNaN(asUtc)
    ? []
    : Array.from({ length: 29 }, (_, step) => asUtc + (step - 14) * HOUR_MS);
  const found = near.filter((at) => stamp(at).startsWith(`${date} ${time}${seconds} ${zone}`));
  if (found.length === 0) throw new Error(`the market’s clock never shows ${text}`);
  if (found.length > 1)
    throw new Error(`${text} comes twice; add ${found.map(zoneName).join(" or ")}`);
  return new Date(found[0]).toISOString();
}
