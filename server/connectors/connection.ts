import { readFile } from 'node:fs/promises';
import * as http from 'node:http';
import * as https from 'node:https';
import { getProperties } from 'properties-file';
import { loadTlsOptions } from '../../engine/tls/tls-options.js';
import { messageOf, UsageError } from '../../engine/types/errors.js';
import { decodeText } from '../../engine/types/text-encoding.js';
import { CONNECT_PREFIX } from '../settings/connect-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';

const MAX_TIMER_MS = 2 ** 31 - 1;
const SOURCE_SETTING = `${CONNECT_PREFIX}basic.auth.credentials.source`;
const FILE_SETTING = `${CONNECT_PREFIX}basic.auth.credentials.file`;

export interface Connection {
  /** Has no credentials, so it may be shown. */
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  /** Keeps no socket open, so it needs no closing. */
  readonly agent: http.Agent;
  readonly timeoutMs: number;
}

/** Throws UsageError, which quotes neither the URL nor the credentials. */
export async function connectionOf(settings: ServerSettings): Promise<Connection> {
  const url = parseUrl(settings.get(`${CONNECT_PREFIX}url`)?.trim() ?? '');
  return {
    url: url.origin + url.pathname.replace(/\/+$/, ''),
    headers: settings.get(SOURCE_SETTING) === 'FILE' ? await basicAuth(settings.get(FILE_SETTING)) : {},
    agent:
      url.protocol === 'https:'
        ? new https.Agent(loadTlsOptions(settings.values, CONNECT_PREFIX))
        : new http.Agent(),
    timeoutMs: Math.min(settings.limit(`${CONNECT_PREFIX}request.timeout.ms`), MAX_TIMER_MS),
  };
}

function parseUrl(text: string): URL {
  if (/^https?:\/\/[^@?#,]+$/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new UsageError(
    `${CONNECT_PREFIX}url is not like http[s]://host[:port][/path]`,
    `Give one URL, and put any user and password in the file that ${FILE_SETTING} names.`,
  );
}

async function basicAuth(file: string | undefined): Promise<Record<string, string>> {
  if (file === undefined) {
    throw new UsageError(`${SOURCE_SETTING} needs ${FILE_SETTING}`, 'Set that too, or remove the source.');
  }
  const bytes = await readFile(file).catch((error: unknown) => {
    throw new UsageError(`Cannot read ${FILE_SETTING} (${messageOf(error)})`);
  });
  const { username, password } = getProperties(decodeText(bytes, 'latin1'));
  if (!username || password === undefined) {
    throw new UsageError(
      `The file that ${FILE_SETTING} names lacks a user or a password`,
      'Give it the lines username=… and password=….',
    );
  }
  return { authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` };
}
