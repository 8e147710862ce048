import { UsageError } from '../../engine/types/errors.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import type { Access } from './access.js';
import { loadListenerTls, needsCertificate } from './listener-tls.js';
import { isLoopback } from './loopback.js';

type Listener = Readonly<{ host: string; port: number; tls?: boolean }>;

/** Returns a warning for each listener that other machines can misuse. Throws UsageError if TLS cannot be as set. */
export function checkListeners(
  listeners: readonly Listener[],
  { settings, authenticator }: Access,
): string[] {
  const checksCertificates = needsCertificate(settings);
  if (listeners.some(({ tls }) => tls)) loadListenerTls(settings);
  else if (checksCertificates) {
    throw new UsageError(
      'Client certificates are required, but no listener uses TLS',
      "Give the setting 'listeners' an https:// URL.",
    );
  }
  return listeners.flatMap(({ host, port, tls }) => {
    if (isLoopback(host) || (tls && (authenticator.checksClients || checksCertificates))) return [];
    const open = `Port ${port} of ${host} is open to other machines`;
    return authenticator.checksClients
      ? `${open} without TLS, so passwords and tokens travel as plain text. Use an https:// listener, or a proxy with TLS.`
      : `${open} without authentication: whoever reaches it can read, change and delete everything. Set ${S.passwordFile} or ${S.tokenFile}, or listen on 127.0.0.1.`;
  });
}
