const WHOLE = new Intl.NumberFormat('en');
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });
const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const UNKNOWN = '–';

export function formatCount(count: number | null): string {
  return count === null ? UNKNOWN : WHOLE.format(count);
}

export function formatCompact(count: number | null): string {
  return count === null ? UNKNOWN : COMPACT.format(count);
}

export function formatRate(perSecond: number | undefined): string {
  if (perSecond === undefined) return `${UNKNOWN}/s`;
  return `${COMPACT.format(perSecond < 10 ? perSecond : Math.round(perSecond))}/s`;
}

export function formatBytes(bytes: number | null): string {
  if (bytes === null) return UNKNOWN;
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), BYTE_UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${BYTE_UNITS[power]!}`;
}

/** In UTC, like the times in results. */
export function formatTime(timeMs: number): string {
  const time = new Date(timeMs);
  return Number.isNaN(time.getTime())
    ? UNKNOWN
    : time
        .toISOString()
        .replace('T', ' ')
        .replace(/\.\d+Z$/, ' UTC');
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function shorten(text: string, maxChars: number): string {
  return text.length > maxChars ? `${text.slice(0, maxChars - 1)}…` : text;
}
