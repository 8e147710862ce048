import type { Client, Credentials, TlsOptions } from '../../client/api.js';
import { createClient } from '../../client/index.js';
import { UsageError } from '../../engine/types/errors.js';
import { tlsFromProperties } from '../connection.js';
import { readProperties } from '../text-file.js';
import type { Config } from './config.js';
import { tokenSource } from './oauth.js';

export function connect(config: Config, headersFile: string | undefined): Client {
  const tls = tlsFromProperties(config.properties);
  return createClient({
    url: config.url('ksql.server.url'),
    auth: credentialsOf(config, tls),
    tls,
    headers: headersFile === undefined ? undefined : readProperties(headersFile),
  });
}

function credentialsOf(config: Config, tls: TlsOptions | undefined): Credentials | undefined {
  const isBasic = config.text('ksql.auth.basic.username') ?? config.text('ksql.auth.basic.password');
  const isBearer =
    config.text('bearer.auth.issuer.endpoint.url') ??
    config.text('bearer.auth.client.id') ??
    config.text('bearer.auth.client.secret');
  if (isBasic && isBearer)
    throw new UsageError(`${config.file} sets both ksql.auth.basic and bearer.auth`, 'Keep one of them.');
  if (isBasic) {
    return {
      username: config.required('ksql.auth.basic.username'),
      password: config.required('ksql.auth.basic.password'),
    };
  }
  if (!isBearer) return undefined;
  const token = tokenSource({
    url: config.url('bearer.auth.issuer.endpoint.url'),
    clientId: config.required('bearer.auth.client.id'),
    clientSecret: config.required('bearer.auth.client.secret'),
    scope: config.text('bearer.auth.scope'),
    expiryBufferMs: config.wholeNumber('bearer.auth.cache.expiry.buffer.seconds') * 1000,
    tls,
  });
  return { token };
}
