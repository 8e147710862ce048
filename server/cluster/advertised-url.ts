import { hostname } from 'node:os';
import { UsageError } from '../../engine/types/errors.js';
import { hideInnerSecrets } from '../secrets/secrets.js';
import { ADVERTISED_LISTENER } from '../settings/cluster-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';

const ALL_INTERFACES = new Set(['0.0.0.0', '[::]']);

/** Throws UsageError for a URL that no other node could use. */
export function configuredUrl(settings: ServerSettings): string | undefined {
  const text = settings.get(ADVERTISED_LISTENER)?.trim();
  if (!text) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !ALL_INTERFACES.has(url.hostname)) return url.origin;
  throw new UsageError(
    `The other nodes cannot reach this one at '${hideInnerSecrets(text)}', which ${ADVERTISED_LISTENER} names`,
    'Give one URL with a host that they can find, such as http://node-1:8088.',
  );
}

/** Where the other nodes reach a server that listens at this URL. */
export function advertisedUrl(settings: ServerSettings, listenerUrl: string): string {
  const url = new URL(listenerUrl);
  if (ALL_INTERFACES.has(url.hostname)) url.hostname = hostname();
  return configuredUrl(settings) ?? url.origin;
}

/** The `host:port` by which answers name a node. */
export function hostOf(url: string): string {
  const { hostname: host, port, protocol } = new URL(url);
  return `${host}:${port || (protocol === 'https:' ? 443 : 80)}`;
}
