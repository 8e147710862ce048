import { PREFIX, TIMING_DEFAULTS } from '../../engine/registry/external/connection.js';
import type { KnownSetting, SettingType } from './known-settings.js';
import { tlsStoreSettings } from './tls-settings.js';

const TEXT: SettingType = { kind: 'text' };

function setting(name: string, type: SettingType, doc: string, fallback?: string): KnownSetting {
  return { name: PREFIX + name, type, level: 'SERVER', default: fallback, doc };
}

function secret(name: string, doc: string): KnownSetting {
  return { ...setting(name, TEXT, doc), secret: true };
}

function timing(name: keyof typeof TIMING_DEFAULTS, min: number, doc: string): KnownSetting {
  return setting(name, { kind: 'integer', min }, doc, String(TIMING_DEFAULTS[name]));
}

// prettier-ignore
export const REGISTRY_SETTINGS: readonly KnownSetting[] = [
  setting('url', TEXT, 'The URLs of an external Schema Registry, separated by commas. Without any, the built-in one is used.'),
  setting('basic.auth.credentials.source', { kind: 'choice', choices: ['URL', 'USER_INFO'] },
    'Where the user and password are: by default in basic.auth.user.info if that is set, else in the URL.'),
  secret('basic.auth.user.info', 'The credentials for the registry, as user:password.'),
  setting('bearer.auth.credentials.source', { kind: 'choice', choices: ['STATIC_TOKEN'] },
    'Where the bearer token comes from.'),
  secret('bearer.auth.token', 'The bearer token for the registry.'),
  setting('bearer.auth.logical.cluster', TEXT, "Confluent Cloud's id of the registry, sent with the token."),
  setting('bearer.auth.identity.pool.id', TEXT, "Confluent Cloud's identity pool, sent with the token."),
  ...tlsStoreSettings(PREFIX),
  setting('ssl.endpoint.identification.algorithm', TEXT,
    "When empty, the registry's certificate need not name its host.", 'https'),
  timing('http.connect.timeout.ms', 1, 'How long to wait for a connection to the registry.'),
  timing('http.read.timeout.ms', 1, "How long to wait for the registry's whole answer."),
  timing('max.retries', 0, 'How often all URLs are tried again before the registry counts as unavailable.'),
  timing('retries.wait.ms', 0, 'The longest wait before the first retry. It doubles with each one.'),
  timing('retries.max.wait.ms', 0, 'The longest wait before any retry.'),
];
