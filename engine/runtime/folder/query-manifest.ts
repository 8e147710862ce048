import type { JsonFormat } from './json-file.js';

/** Lists a query's groups, as the log cannot. It is written first and deleted last, so a crash hides nothing. */
export const QUERY_MANIFEST_FORMAT: JsonFormat<Readonly<{ groups: readonly string[] }>> = {
  version: 1,
  isWhole: ({ groups }) => Array.isArray(groups) && groups.every((group) => typeof group === 'string'),
  remedy: 'Delete it, and it is written again.',
};
