import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type ConnectionOptions, type SecureContextOptions } from 'node:tls';
import { messageOf, UsageError } from '../types/errors.js';
import type { Settings } from '../types/settings.js';
import { pemBlocks } from './pem.js';
import { readPkcs12 } from './pkcs12.js';

const JKS_MAGIC = Buffer.from('feedfeed', 'hex');

export type TlsOptions = Pick<ConnectionOptions, 'secureContext' | 'checkServerIdentity'>;

type ReadSetting = (name: string) => string | undefined;

/** TLS options from Kafka's `ssl.*` settings under a prefix. A store's content tells its type. Throws UsageError. */
export function loadTlsOptions(settings: Settings, prefix: string): TlsOptions {
  const get = readerOf(settings, prefix);
  const ca = explaining(`${prefix}ssl.truststore`, () => loadTrust(get));
  const secureContext = explaining(`${prefix}ssl.keystore`, () =>
    createSecureContext({ ca, ...loadIdentity(get) }),
  );
  const skipsHostCheck = settings[`${prefix}ssl.endpoint.identification.algorithm`]?.trim() === '';
  return { secureContext, ...(skipsHostCheck && { checkServerIdentity: () => undefined }) };
}

/** A listener's key and certificates and, if it checks clients, whom it trusts. Throws UsageError. */
export function loadServerStores(settings: Settings, checksClients: boolean): SecureContextOptions {
  const get = readerOf(settings, '');
  const ca = explaining('ssl.truststore', () => loadTrust(get));
  if (checksClients && ca === undefined) {
    throw new UsageError(
      'Client certificates need ssl.truststore.location',
      'Name the authorities that sign them. Otherwise any public authority would do.',
    );
  }
  return explaining('ssl.keystore', () => {
    const { pfx, ...rest } = loadIdentity(get);
    if (pfx === undefined && rest.key === undefined) {
      throw new UsageError(
        'an https:// listener needs a key and a certificate',
        'Set ssl.keystore.location.',
      );
    }
    // Node would also trust the authorities in a PKCS12 key store to vouch for clients.
    const identity =
      checksClients && Buffer.isBuffer(pfx) ? identityOfPkcs12(pfx, rest.passphrase) : { pfx, ...rest };
    createSecureContext(identity);
    return { ...identity, ca: checksClients ? ca : undefined };
  });
}

function readerOf(settings: Settings, prefix: string): ReadSetting {
  return (name) => settings[`${prefix}ssl.${name}`] || undefined;
}

function identityOfPkcs12(store: Buffer, password = ''): SecureContextOptions {
  const { key, certificates } = readPkcs12(store, password);
  const own =
    key && certificates.find((cert) => new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)));
  if (!own) throw new UsageError('it lacks a private key or its certificate', 'Export both into it.');
  return { key, cert: [own, ...certificates.filter((cert) => cert !== own)].join('') };
}

function explaining<Result>(store: string, load: () => Result): Result {
  try {
    return load();
  } catch (error) {
    const hint = error instanceof UsageError ? error.hint : 'Check its location and password.';
    throw new UsageError(`Cannot load ${store}: ${messageOf(error)}`, hint);
  }
}

function loadTrust(get: ReadSetting): string[] | undefined {
  const inline = get('truststore.certificates');
  const store = inline === undefined ? readStore(get('truststore.location')) : Buffer.from(inline);
  if (store === undefined) return undefined;
  const certificates =
    inline !== undefined || isPem(store)
      ? pemBlocks(store.toString(), 'CERTIFICATE')
      : readPkcs12(store, get('truststore.password') ?? '').certificates;
  if (certificates.length > 0) return certificates;
  throw new UsageError('it holds no certificate', "Add the certificate of the server's authority.");
}

function loadIdentity(get: ReadSetting): SecureContextOptions {
  const inline = (get('keystore.key') ?? '') + (get('keystore.certificate.chain') ?? '');
  const store = inline === '' ? readStore(get('keystore.location')) : Buffer.from(inline);
  if (store === undefined) return {};
  if (inline === '' && !isPem(store)) {
    return { pfx: store, passphrase: get('keystore.password') ?? get('key.password') };
  }
  const [key] = pemBlocks(store.toString(), 'PRIVATE KEY');
  const cert = pemBlocks(store.toString(), 'CERTIFICATE').join('');
  if (key !== undefined && cert !== '') return { key, cert, passphrase: get('key.password') ?? '' };
  throw new UsageError('it lacks a private key or a certificate', 'Give both, as PEM.');
}

function readStore(path: string | undefined): Buffer | undefined {
  const store = path === undefined ? undefined : readFileSync(path);
  if (!store?.subarray(0, JKS_MAGIC.length).equals(JKS_MAGIC)) return store;
  throw new UsageError('it is a JKS file', 'Convert it with keytool -importkeystore -deststoretype PKCS12.');
}

function isPem(store: Buffer): boolean {
  return store.includes('-----BEGIN ');
}
