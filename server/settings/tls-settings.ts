import type { KnownSetting, SettingType } from './known-settings.js';

const TEXT: SettingType = { kind: 'text' };
const STORE_TYPE: SettingType = { kind: 'choice', choices: ['PEM', 'PKCS12', 'JKS'] };

// prettier-ignore
const STORE_SETTINGS: readonly Pick<KnownSetting, 'name' | 'type' | 'secret' | 'doc'>[] = [
  { name: 'ssl.truststore.location', type: TEXT, doc: "A PEM or PKCS12 file of the authorities to trust, instead of Node's own." },
  { name: 'ssl.truststore.type', type: STORE_TYPE, doc: "Accepted for ksqlDB's sake. The file's content decides." },
  { name: 'ssl.truststore.password', type: TEXT, secret: true, doc: 'The password of a PKCS12 trust store.' },
  { name: 'ssl.truststore.certificates', type: TEXT, doc: 'The authorities to trust, as PEM text.' },
  { name: 'ssl.keystore.location', type: TEXT, doc: "A PEM or PKCS12 file with the server's own key and certificates." },
  { name: 'ssl.keystore.type', type: STORE_TYPE, doc: "Accepted for ksqlDB's sake. The file's content decides." },
  { name: 'ssl.keystore.password', type: TEXT, secret: true, doc: 'The password of a PKCS12 key store.' },
  { name: 'ssl.keystore.key', type: TEXT, secret: true, doc: 'That private key, as PEM text.' },
  { name: 'ssl.keystore.certificate.chain', type: TEXT, doc: 'Those certificates, as PEM text.' },
  { name: 'ssl.key.password', type: TEXT, secret: true, doc: 'The password of an encrypted PEM key.' },
];

/** The trust and key store settings, which each user of TLS has under its own prefix. */
export function tlsStoreSettings(prefix: string): KnownSetting[] {
  return STORE_SETTINGS.map((setting) => ({ ...setting, name: prefix + setting.name, level: 'SERVER' }));
}
