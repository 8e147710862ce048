import { UsageError } from '../../engine/types/errors.js';
import { ErrorCode, forbidden } from '../api-errors.js';
import { ApiError } from '../instance-api.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';
import type { Caller, Identity } from './caller.js';
import { decodeText } from './credential-file.js';
import { digestOf, findByDigest } from './digest.js';
import type { PasswordCheck } from './passwords.js';
import { loadTokens, nodeSecretsOf } from './tokens.js';

export interface Authenticator {
  /** Whether clients need credentials. */
  readonly checksClients: boolean;
  /** Whether the routes between nodes do. */
  readonly checksNodes: boolean;
  readonly takesPasswords: boolean;
  /** The caller that an Authorization header stands for. Throws ApiError. */
  identify(authorization: string | undefined): Promise<Caller>;
}

interface Checks {
  readonly password?: PasswordCheck;
  readonly token?: (token: string) => Identity | undefined;
  readonly jwt?: (token: string) => Promise<Identity>;
}

/** Throws UsageError unless all that the settings ask for can be checked. */
export async function loadAuthenticator(settings: ServerSettings): Promise<Authenticator> {
  const checks = await loadChecks(settings);
  const checksClients = Object.values(checks).some((check) => check !== undefined);
  requireMethod(settings.get(S.method), checks, checksClients);
  const nodeSecrets = nodeSecretsOf(settings).map((secret) => ({ digest: digestOf(secret) }));
  if (checksClients && nodeSecrets.length === 0 && settings.text('ksql.streams.bootstrap.servers')) {
    throw new UsageError(
      `With authentication on Kafka, the nodes need ${S.nodeSecret} to call each other`,
      'Give every node the same one, such as that of `openssl rand -hex 24`.',
    );
  }
  const callerFor = roleMapper(settings);
  return {
    checksClients,
    checksNodes: checksClients || nodeSecrets.length > 0,
    takesPasswords: checks.password !== undefined,
    async identify(authorization) {
      if (authorization === undefined) throw unauthenticated(`This server needs ${wanted(checks)}.`);
      const [, scheme = '', value = ''] = /^(\w+) +(\S+) *$/.exec(authorization) ?? [];
      switch (scheme.toLowerCase()) {
        case 'basic':
          return callerFor(await checkPassword(value, checks));
        case 'bearer':
          return findByDigest(nodeSecrets, value)
            ? { role: 'node' }
            : callerFor(await checkToken(value, checks));
        default:
          throw unauthenticated(
            `The Authorization header cannot be read. This server needs ${wanted(checks)}.`,
          );
      }
    },
  };
}

async function loadChecks(settings: ServerSettings): Promise<Checks> {
  // Such as a variable that a deployment forgot to fill.
  const blank = [S.passwordFile, S.tokenFile, S.jwtKeys].find((name) => settings.get(name)?.trim() === '');
  if (blank !== undefined && settings.get(S.method) === undefined) {
    throw new UsageError(`${blank} is empty`, `Name a file, or remove the setting, or set ${S.method}.`);
  }
  const passwordFile = settings.text(S.passwordFile);
  const tokenFile = settings.text(S.tokenFile);
  const wantsJwt = [S.jwtKeys, S.jwtIssuer, S.jwtAudience].some((name) => settings.text(name) !== undefined);
  return {
    password: passwordFile ? (await import('./passwords.js')).loadPasswords(passwordFile) : undefined,
    token: tokenFile ? loadTokens(tokenFile) : undefined,
    jwt: wantsJwt ? (await import('./jwt.js')).loadJwtCheck(settings) : undefined,
  };
}

function requireMethod(method: string | undefined, { password, token, jwt }: Checks, hasAny: boolean): void {
  if (method === 'BASIC' && password === undefined) {
    throw new UsageError(
      `${S.method}=BASIC needs ${S.passwordFile}`,
      'Millrace has no JAAS. Name the password file that the PropertyFileLoginModule of your JAAS file reads.',
    );
  }
  if (method === 'BEARER' && token === undefined && jwt === undefined) {
    throw new UsageError(`${S.method}=BEARER needs ${S.tokenFile} or ${S.jwtKeys}`);
  }
  if (method === 'NONE' && hasAny) {
    throw new UsageError(
      `${S.method} is NONE, but a password file, token file or key set is set`,
      'Remove one or the other.',
    );
  }
}

async function checkPassword(encoded: string, checks: Checks): Promise<Identity> {
  if (checks.password === undefined) throw unauthenticated(`This server needs ${wanted(checks)}.`);
  const [user = '', ...rest] = decodeText(Buffer.from(encoded, 'base64')).split(':');
  const identity = await checks.password(user, rest.join(':'));
  if (identity === undefined) throw unauthenticated('The user or password is wrong.');
  return identity;
}

async function checkToken(token: string, checks: Checks): Promise<Identity> {
  const identity = checks.token?.(token) ?? (await checks.jwt?.(token));
  if (identity === undefined) throw unauthenticated('The token is not valid.');
  return identity;
}

function roleMapper(settings: ServerSettings): (identity: Identity) => Caller {
  const readOnly = settings.list(S.readOnlyRoles);
  // ksqlDB's setting lists all who may sign in, so a role in both lists is read-only.
  const admin = settings.list(S.adminRoles).filter((role) => !readOnly.includes(role));
  const admitsAll = admin.includes('*') || admin.includes('**');
  return ({ id, roles }) => {
    if (roles.some((role) => admin.includes(role))) return { id, role: 'admin' };
    if (roles.some((role) => readOnly.includes(role))) return { id, role: 'readonly' };
    if (admitsAll) return { id, role: 'admin' };
    throw forbidden(`These credentials have none of the roles in ${S.adminRoles} or ${S.readOnlyRoles}.`);
  };
}

function wanted({ password, token, jwt }: Checks): string {
  if (password === undefined) return 'a bearer token';
  return (token ?? jwt) ? 'a user and password, or a bearer token' : 'a user and password';
}

function unauthenticated(message: string): ApiError {
  return new ApiError(ErrorCode.unauthenticated, message);
}
