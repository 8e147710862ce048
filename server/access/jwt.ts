import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  jwtVerify,
  type JSONWebKeySet,
  type JWTPayload,
  type JWTVerifyGetKey,
} from 'jose';
import { messageOf, UsageError } from '../../engine/types/errors.js';
import { ErrorCode } from '../api-errors.js';
import { ApiError } from '../instance-api.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';
import type { Identity } from './caller.js';
import { readSettingFile } from './credential-file.js';
import { isLoopback } from './loopback.js';

const CLOCK_TOLERANCE_SECONDS = 30;
/** What the search for a key throws when the token is at fault, and not the key set. */
const TOKEN_FAULTS = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];

/** The check throws ApiError if the token is not valid. Throws UsageError for settings that it cannot use. */
export function loadJwtCheck(settings: ServerSettings): (token: string) => Promise<Identity> {
  const location = settings.text(S.jwtKeys);
  const issuer = settings.text(S.jwtIssuer);
  const audience = settings.list(S.jwtAudience);
  if (location === undefined || issuer === undefined || audience.length === 0) {
    throw new UsageError(
      `JWTs need all of ${S.jwtKeys}, ${S.jwtIssuer} and ${S.jwtAudience}`,
      'Otherwise a token that was made for another service would be accepted.',
    );
  }
  const keys = /^https?:/i.test(location) ? remoteKeys(location) : localKeys(location);
  const options = { issuer, audience, requiredClaims: ['exp'], clockTolerance: CLOCK_TOLERANCE_SECONDS };
  const rolesClaim = settings.text(S.jwtRolesClaim) ?? '';
  return async (token) => {
    const { payload } = await jwtVerify(token, keys, options).catch((error: unknown) => {
      if (error instanceof ApiError) throw error;
      throw new ApiError(ErrorCode.unauthenticated, `The token is not valid: ${messageOf(error)}.`);
    });
    return { id: payload.sub ? `subject ${payload.sub}` : undefined, roles: rolesIn(payload, rolesClaim) };
  };
}

function localKeys(path: string): JWTVerifyGetKey {
  const text = readSettingFile(S.jwtKeys, path);
  try {
    return createLocalJWKSet(JSON.parse(text) as JSONWebKeySet);
  } catch {
    throw new UsageError(`${path} (${S.jwtKeys}) is not a JSON Web Key Set`, 'It looks like {"keys":[…]}.');
  }
}

function remoteKeys(location: string): JWTVerifyGetKey {
  const url = URL.canParse(location) ? new URL(location) : undefined;
  if (url === undefined || url.username !== '' || (url.protocol === 'http:' && !isLoopback(url.hostname))) {
    throw new UsageError(
      `${S.jwtKeys} must be a file, or an https:// URL without a user`,
      'Over http://, anyone on the way could put in a key of their own.',
    );
  }
  const keys = createRemoteJWKSet(url);
  return (header, token) =>
    keys(header, token).catch((cause: unknown) => {
      if (TOKEN_FAULTS.some((fault) => cause instanceof fault)) throw cause;
      const message = `The keys at ${S.jwtKeys} cannot be fetched (${messageOf(cause)}).`;
      throw new ApiError(ErrorCode.unavailable, message, undefined, { cause });
    });
}

/** A claim's own name may have dots, as in `https://example.com/roles`. OAuth's `scope` is one string. */
function rolesIn(payload: JWTPayload, claim: string): string[] {
  const value = payload[claim] ?? claim.split('.').reduce<unknown>(memberOf, payload);
  if (typeof value === 'string') return value.split(/[\s,]+/);
  return Array.isArray(value) ? value.filter((role) => typeof role === 'string') : [];
}

function memberOf(parent: unknown, name: string): unknown {
  return typeof parent === 'object' && parent !== null ? (parent as JWTPayload)[name] : undefined;
}
