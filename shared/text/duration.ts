/** The length of each unit in milliseconds, largest first. */
const UNIT_MS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 } as const;
type DurationUnit = keyof typeof UNIT_MS;

const JUST_NOW_MS = 5000;

/**
 * Parses a duration such as `90s`, `15m`, `1h30m` or `2d` into milliseconds. A bare number is in seconds. Returns
 * undefined for any other text, and for a duration that is too long to count exactly.
 */
export function parseDuration(text: string): number | undefined {
  if (/[\d.]\s+[\d.]/.test(text)) return undefined;
  const compact = text.toLowerCase().replace(/\s/g, '');
  const withUnits = /^\d+(\.\d+)?$/.test(compact) ? `${compact}s` : compact;
  if (!/^(\d+(\.\d+)?[dhms]){1,99}$/.test(withUnits)) return undefined;
  let totalMs = 0;
  for (const [, count, unit] of withUnits.matchAll(/([\d.]+)([dhms])/g)) {
    totalMs += Number(count) * UNIT_MS[unit as DurationUnit];
  }
  return totalMs <= Number.MAX_SAFE_INTEGER ? Math.round(totalMs) : undefined;
}

/** Formats a duration exactly, in the form that `parseDuration` reads. */
export function formatDuration(ms: number): string {
  let text = '';
  let remainingMs = ms;
  for (const [unit, unitMs] of Object.entries(UNIT_MS)) {
    const count = unit === 's' ? remainingMs / unitMs : Math.floor(remainingMs / unitMs);
    remainingMs -= count * unitMs;
    if (count > 0) text += `${count}${unit}`;
  }
  return text || '0s';
}

/** Formats a duration rounded down to its largest unit: 90 minutes are `1h`. */
export function formatRoughDuration(ms: number): string {
  const [unit, unitMs] = Object.entries(UNIT_MS).find(([, length]) => ms >= length) ?? ['s', UNIT_MS.s];
  return `${Math.max(0, Math.floor(ms / unitMs))}${unit}`;
}

/** Formats a past time as `3h ago` or `just now`. Both times are in milliseconds since the epoch. */
export function formatTimeAgo(time: number, now: number = Date.now()): string {
  const elapsedMs = now - time;
  return elapsedMs < JUST_NOW_MS ? 'just now' : `${formatRoughDuration(elapsedMs)} ago`;
}

/** Formats a time in ISO 8601 for `--json` output. A missing time becomes null, so that JSON keeps its key. */
export function formatIsoTime(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}
