const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 } as const;
type Unit = keyof typeof UNITS;

/** Milliseconds in `90s`, `15m`, `1h30m` or `2d`. A bare number counts seconds. */
export function parseDuration(text: string): number | undefined {
  const compact = text.toLowerCase().replace(/\s/g, '');
  if (/^\d+(\.\d+)?$/.test(compact)) return Math.round(Number(compact) * UNITS.s);
  if (!/^(\d+(\.\d+)?[dhms])+$/.test(compact)) return undefined;
  const parts = [...compact.matchAll(/([\d.]+)([dhms])/g)];
  return Math.round(parts.reduce((sum, [, count, unit]) => sum + Number(count) * UNITS[unit as Unit], 0));
}

/** The exact duration, in the form that `parseDuration` reads. */
export function formatDuration(ms: number): string {
  let rest = ms;
  const parts = Object.entries(UNITS).map(([unit, size]) => {
    const count = unit === 's' ? rest / size : Math.floor(rest / size);
    rest -= count * size;
    return count > 0 ? `${count}${unit}` : '';
  });
  return parts.join('') || '0s';
}

/** The duration in its largest whole unit. */
export function roughly(ms: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, length]) => ms >= length) ?? ['s', UNITS.s];
  return `${Math.max(0, Math.floor(ms / size))}${unit}`;
}

export function ago(time: number, now: number = Date.now()): string {
  return now - time < 5000 ? 'just now' : `${roughly(now - time)} ago`;
}

export function isoTime(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}
