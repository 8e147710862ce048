import { UsageError } from '../engine/types/errors.js';
import { DEFAULT_LISTENER } from '../server/settings/known-settings.js';

export interface Listener {
  readonly host: string;
  readonly port: number;
}

/** Reads the setting `listeners`. The port of --port replaces the first one's. Throws UsageError. */
export function parseListeners(setting = DEFAULT_LISTENER, firstPort?: number): Listener[] {
  return setting.split(',').map((text, index) => {
    const listener = parseListener(text.trim());
    return index === 0 ? { ...listener, port: firstPort ?? listener.port } : listener;
  });
}

/** The value of the setting `listeners` that means these. */
export function spellListeners(listeners: readonly Listener[]): string {
  return listeners
    .map(({ host, port }) => `http://${host.includes(':') ? `[${host}]` : host}:${port}`)
    .join(',');
}

function parseListener(text: string): Listener {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'https:') {
    throw new UsageError(
      `Cannot listen on ${text}: Millrace does not support TLS`,
      'Use an http:// listener.',
    );
  }
  if (url?.protocol !== 'http:' || url.pathname !== '/') {
    throw new UsageError(
      `The setting 'listeners' cannot hold '${text}'`,
      `It takes URLs like ${DEFAULT_LISTENER}.`,
    );
  }
  // URL drops port 80 as the scheme's default, so only the text tells whether a port was given.
  const port = /:(\d+)\/?$/.exec(text)?.[1] ?? new URL(DEFAULT_LISTENER).port;
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(port) };
}
