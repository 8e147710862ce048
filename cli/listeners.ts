import { UsageError } from '../engine/types/errors.js';
import { hideInnerSecrets } from '../server/secrets/secrets.js';
import { DEFAULT_LISTENER } from '../server/settings/known-settings.js';

export interface Listener {
  readonly host: string;
  readonly port: number;
  readonly tls?: boolean;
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
    .map(
      ({ host, port, tls }) =>
        `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`,
    )
    .join(',');
}

function parseListener(text: string): Listener {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol) || url.pathname !== '/') {
    throw new UsageError(
      `The setting 'listeners' cannot hold '${hideInnerSecrets(text)}'`,
      `It takes URLs like ${DEFAULT_LISTENER}.`,
    );
  }
  // URL drops the scheme's default port, so only the text tells whether a port was given.
  const port = /:(\d+)\/?$/.exec(text)?.[1] ?? new URL(DEFAULT_LISTENER).port;
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(port),
    ...(url.protocol === 'https:' && { tls: true }),
  };
}
