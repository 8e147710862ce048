import type { KnownSetting, SettingType } from './known-settings.js';
import { tlsStoreSettings } from './tls-settings.js';

export const AccessSetting = {
  method: 'authentication.method',
  realm: 'authentication.realm',
  adminRoles: 'authentication.roles',
  skipPaths: 'authentication.skip.paths',
  readOnlyRoles: 'millrace.auth.readonly.roles',
  passwordFile: 'millrace.auth.password.file',
  tokenFile: 'millrace.auth.token.file',
  jwtKeys: 'millrace.auth.jwt.jwks',
  jwtIssuer: 'millrace.auth.jwt.issuer',
  jwtAudience: 'millrace.auth.jwt.audience',
  jwtRolesClaim: 'millrace.auth.jwt.roles.claim',
  nodeSecret: 'millrace.auth.node.secret',
  allowedHosts: 'millrace.allowed.hosts',
  allowedOrigins: 'access.control.allow.origin',
  allowedMethods: 'access.control.allow.methods',
  allowedHeaders: 'access.control.allow.headers',
  clientCertificates: 'ssl.client.authentication',
  oldClientCertificates: 'ssl.client.auth',
  tlsVersions: 'ssl.enabled.protocols',
  cipherSuites: 'ssl.cipher.suites',
} as const;

const S = AccessSetting;
const TEXT: SettingType = { kind: 'text' };

function setting(name: string, doc: string, fallback?: string, type = TEXT): KnownSetting {
  return { name, type, level: 'SERVER', default: fallback, doc };
}

/** Without a prefix these serve the listeners, and Kafka's client too where it has no value of its own. */
export const SHARED_TLS_SETTINGS: readonly KnownSetting[] = [
  ...tlsStoreSettings(''),
  setting(
    'ssl.endpoint.identification.algorithm',
    "When empty, another node's certificate need not name its host.",
    'https',
  ),
];

// prettier-ignore
export const ACCESS_SETTINGS: readonly KnownSetting[] = [
  setting(S.method, 'BASIC needs a password file, and BEARER a token file or a key set. By default, any of those turns authentication on.',
    undefined, { kind: 'choice', choices: ['NONE', 'BASIC', 'BEARER'] }),
  setting(S.realm, 'The name that a 401 answer gives to the server.', 'millrace'),
  setting(S.adminRoles, 'The roles that may do everything, separated by commas. With * that is any user who has no read-only role.', 'admin'),
  setting(S.readOnlyRoles, 'The roles that may only read, separated by commas.', 'readonly'),
  setting(S.skipPaths, 'Paths at which anyone may read without credentials, separated by commas. A final * stands for any ending.'),
  setting(S.passwordFile, 'A file with a line `user: password,role` for each user. A password is plain, MD5: or bcrypt.'),
  setting(S.tokenFile, 'A file with a line `name: token,role` for each static bearer token.'),
  setting(S.jwtKeys, 'The file or https:// URL of the JSON Web Key Set that signs bearer tokens.'),
  setting(S.jwtIssuer, 'The `iss` that a JWT must have.'),
  setting(S.jwtAudience, 'The `aud` that a JWT must have. Of several, separated by commas, it needs one.'),
  setting(S.jwtRolesClaim, "The claim with a JWT's roles. Dots lead into nested claims.", 'roles'),
  { ...setting(S.nodeSecret, "What the nodes of a cluster show each other. Of several, separated by commas, a node sends the first and accepts all."), secret: true },
  setting(S.allowedHosts, 'More names by which the server may be reached, separated by commas. A * stands for any text.'),
  setting(S.allowedOrigins, 'The origins whose web pages may call the server, separated by commas. A * stands for any text.'),
  setting(S.allowedMethods, 'The methods that those pages are told they may use.', 'GET,POST,HEAD'),
  setting(S.allowedHeaders, 'The headers that those pages are told they may send.', 'Accept,Authorization,Content-Type,Origin,X-Requested-With'),
  ...SHARED_TLS_SETTINGS,
  setting(S.clientCertificates, 'Whether an https:// listener asks its clients for a certificate from the trust store.',
    'NONE', { kind: 'choice', choices: ['NONE', 'REQUESTED', 'REQUIRED'] }),
  setting(S.oldClientCertificates, 'The older way to say ssl.client.authentication=REQUIRED.', 'false', { kind: 'boolean' }),
  setting(S.tlsVersions, 'The TLS versions of https:// listeners, separated by commas.', 'TLSv1.2,TLSv1.3'),
  setting(S.cipherSuites, "The cipher suites of https:// listeners, by their standard names and separated by commas: by default Node's."),
];

/** Names that ask for a check of clients. If such a name has no effect, the server would start open. */
export const GUARD_NAMES =
  /^(?:ksql\.)?(?:streams\.)?(?:authentication\.|millrace\.auth|ssl\.client\.auth)|^ksql\.(?:security\.|internal\.ssl\.client\.auth)|^(?:rest|websocket)\.servlet\.initializor\./i;
