import type { Column } from '../api/frames.js';

export function isNumeric({ type }: Column): boolean {
  return /^(INTEGER|BIGINT|DOUBLE|DECIMAL)/.test(type);
}

export function isTime({ name, type }: Column): boolean {
  if (type === 'BIGINT') return /(^|_)(ROWTIME|WINDOWSTART|WINDOWEND)$/.test(name);
  return type === 'TIMESTAMP' || type === 'DATE';
}
