import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../../engine/types/errors.js';
import { unquote } from '../../parser/quoting.js';
import { didYouMean } from '../../parser/suggest.js';
import { readProperties } from '../text-file.js';

export const CONFIG_FILE = 'ksql-migrations.properties';
export const MIGRATIONS_FOLDER = 'migrations';

/** Each property but the URL, with the value that a new project shows for it. */
export const OPTIONAL_PROPERTIES = {
  'ksql.migrations.stream.name': 'MIGRATION_EVENTS',
  'ksql.migrations.table.name': 'MIGRATION_SCHEMA_VERSIONS',
  'ksql.migrations.stream.topic.name': '',
  'ksql.migrations.table.topic.name': '',
  'ksql.migrations.topic.replicas': '1',
  'ksql.migrations.dir.override': '',
  'ksql.auth.basic.username': '',
  'ksql.auth.basic.password': '',
  'ssl.truststore.location': '',
  'ssl.truststore.password': '',
  'ssl.keystore.location': '',
  'ssl.keystore.password': '',
  'ssl.key.password': '',
  'ssl.key.alias': '',
  'ssl.alpn': 'false',
  'ssl.verify.host': 'true',
  'bearer.auth.issuer.endpoint.url': '',
  'bearer.auth.client.id': '',
  'bearer.auth.client.secret': '',
  'bearer.auth.scope': '',
  'bearer.auth.scope.claim.name': 'scope',
  'bearer.auth.sub.claim.name': 'sub',
  'bearer.auth.cache.expiry.buffer.seconds': '300',
} as const;

export type PropertyName = 'ksql.server.url' | keyof typeof OPTIONAL_PROPERTIES;

const DEFAULTS: Readonly<Record<PropertyName, string>> = { 'ksql.server.url': '', ...OPTIONAL_PROPERTIES };

/** A project's properties file. An empty value counts as none. */
export class Config {
  readonly properties: Readonly<Record<string, string>>;

  constructor(
    readonly file: string = CONFIG_FILE,
    warn: (text: string) => void,
  ) {
    if (!existsSync(file)) {
      throw new UsageError(
        `The properties file ${file} does not exist`,
        'Name it with -c, or start a project with "millrace migrations new-project FOLDER URL".',
      );
    }
    this.properties = readProperties(file);
    for (const name of Object.keys(this.properties)) {
      if (Object.hasOwn(DEFAULTS, name) || SERVER_STYLE_TLS.test(name)) continue;
      const suggestion = didYouMean(name, Object.keys(DEFAULTS)) ?? '';
      warn(`${file}: the property ${name} is unknown. ${suggestion}`.trim());
    }
  }

  get folder(): string {
    return this.text('ksql.migrations.dir.override') ?? join(dirname(this.file), MIGRATIONS_FOLDER);
  }

  text(name: PropertyName): string | undefined {
    return this.properties[name]?.trim() || DEFAULTS[name] || undefined;
  }

  required(name: PropertyName): string {
    const value = this.text(name);
    if (value === undefined) throw new UsageError(`${this.file} does not set ${name}`, 'Add it.');
    return value;
  }

  url(name: PropertyName): string {
    return checkUrl(this.required(name), `${name} in ${this.file}`);
  }

  wholeNumber(name: PropertyName): number {
    const value = this.required(name);
    if (/^\d{1,9}$/.test(value)) return Number(value);
    throw new UsageError(`${name} in ${this.file} is "${value}"`, 'Set it to a whole number.');
  }

  /** Read as SQL reads a name: in upper case, unless it is quoted. */
  sourceName(name: PropertyName): string {
    const value = this.required(name);
    return /^([`"]).+\1$/.test(value) ? unquote(value) : value.toUpperCase();
  }
}

/** The further TLS keys that the shell and the server take. */
const SERVER_STYLE_TLS =
  /^ssl\.(?:truststore\.(?:type|certificates)|keystore\.(?:type|key|certificate\.chain)|endpoint\.identification\.algorithm)$/;

export function checkUrl(url: string, what: string): string {
  if (/^https?:\/\/[^\s\\]+$/i.test(url) && URL.canParse(url)) return url;
  throw new UsageError(`${what} is not an HTTP URL`, 'Write it like http://localhost:8088.');
}
