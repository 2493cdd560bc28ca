/** Returns whether it is a real day, written as 2026-01-31. */
export function isDate(text: string | undefined): text is string {
  const time = /^[1-9]\d{3}-\d\d-\d\d$/.test(text ?? '') ? Date.parse(text ?? '') : NaN;
  return !Number.isNaN(time) && dateOf(time / 1000) === text;
}

export function dateOf(seconds: number): string {
  return timestampOf(seconds).slice(0, 10);
}

/** Formats a time in UTC, as MySQL writes it. */
export function timestampOf(seconds: number): string {
  return new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ');
}
