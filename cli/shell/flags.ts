import type { ConnectionFlags } from '../connection.js';

export const DEFAULT_URL = 'http://localhost:8088';

export type OutputFormat = 'TABULAR' | 'JSON' | 'CSV';

export interface ShellFlags extends ConnectionFlags {
  readonly execute?: readonly string[];
  readonly file?: readonly string[];
  readonly define?: readonly (readonly [name: string, value: string])[];
  readonly output?: OutputFormat;
  readonly queryRowLimit?: number;
  readonly queryTimeout?: number;
  readonly embedded?: boolean;
  readonly dataDir?: string;
}

export function outputFormatOf(text: string): OutputFormat | undefined {
  const name = text.toUpperCase();
  if (name === 'TABLE' || name === 'TABULAR') return 'TABULAR';
  return name === 'JSON' || name === 'CSV' ? name : undefined;
}

/** Takes `host:port` too. A bare word is no address, as it is more likely a mistyped command. */
export function serverUrlOf(text: string): string | undefined {
  const url = /^[^/]+:\d+(?:\/|$)/.test(text) ? `http://${text}` : text;
  return /^https?:\/\//i.test(url) && URL.canParse(url) ? url : undefined;
}
