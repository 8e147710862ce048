import { getCiphers, type TlsOptions } from 'node:tls';
import { loadServerStores } from '../../engine/tls/tls-options.js';
import { UsageError } from '../../engine/types/errors.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';

const VERSIONS = ['TLSv1.2', 'TLSv1.3'] as const;

export function needsCertificate(settings: ServerSettings): boolean {
  return (
    settings.get(S.clientCertificates) === 'REQUIRED' || settings.get(S.oldClientCertificates) === 'true'
  );
}

/** The options of an https:// listener. Throws UsageError. */
export function loadListenerTls(settings: ServerSettings): TlsOptions {
  const rejectUnauthorized = needsCertificate(settings);
  const requestCert = rejectUnauthorized || settings.get(S.clientCertificates) === 'REQUESTED';
  const suites = settings.list(S.cipherSuites).map(openSslName);
  const versions = VERSIONS.filter(
    (version) =>
      settings.list(S.tlsVersions).includes(version) &&
      (suites.length === 0 || suites.some((suite) => isForTls13(suite) === (version === 'TLSv1.3'))),
  );
  if (versions.length === 0) {
    throw new UsageError(
      `${S.tlsVersions} and ${S.cipherSuites} leave no version of TLS`,
      `Allow ${VERSIONS.join(' or ')}, and a cipher suite for it.`,
    );
  }
  return {
    ...loadServerStores(settings.values, requestCert),
    requestCert,
    rejectUnauthorized,
    minVersion: versions[0],
    maxVersion: versions.at(-1),
    ciphers: suites.join(':') || undefined,
  };
}

function isForTls13(openSslSuite: string): boolean {
  return openSslSuite.startsWith('TLS_');
}

/** OpenSSL has names of its own for the suites of TLS 1.2. */
function openSslName(suite: string): string {
  const name = suite.includes('_WITH_')
    ? suite
        .replace(/^TLS_(?:RSA_WITH_)?|WITH_|CBC_|(?<=POLY1305)_SHA256/g, '')
        .replace('AES_', 'AES')
        .replaceAll('_', '-')
    : suite;
  if (getCiphers().includes(name.toLowerCase())) return name;
  throw new UsageError(
    `${S.cipherSuites} names '${suite}', which Node does not have`,
    'It takes names like TLS_AES_256_GCM_SHA384 or TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384.',
  );
}
