type Config = Readonly<Record<string, string>>;

export const HIDDEN = '[hidden]';

const SECRET_NAME =
  /passw|passphrase|pwd|secret|credential|token$|jaas|user\.info|[._-](?:api)?key$|keyfile/i;
/** A password inside a value: in a URL's user part, or as a parameter of a JDBC URL or a JAAS line. */
const INNER_SECRET = /:\/\/[^/:@\s]*:([^/\s]+)@|(?:password|pwd|secret|token)=(?:"([^"]+)"|([^&;\s]+))/gi;

const HINT_OF_SECRET =
  /connector|passw|passphrase|pwd|secret|credential|token|jaas|user\.info|[._-]key|apikey|keyfile|:\/\//i;

/** A quick test of any text, which errs towards yes. */
export function mayHoldSecret(text: string): boolean {
  return HINT_OF_SECRET.test(text);
}

export function innerSecrets(value: string): string[] {
  return [...value.matchAll(INNER_SECRET)].map((match) => match[1] ?? match[2] ?? match[3] ?? '');
}

export function holdsSecret(value: string): boolean {
  return innerSecrets(value).length > 0;
}

export function hideInnerSecrets(value: string): string {
  return value.replace(INNER_SECRET, (match) =>
    match.startsWith('://') ? match.replace(/(?<=.):.*/, `:${HIDDEN}@`) : match.replace(/=.*/s, `=${HIDDEN}`),
  );
}

export function soundsSecret(name: string): boolean {
  return SECRET_NAME.test(name);
}

function isSecret(name: string, passwords: readonly string[]): boolean {
  return soundsSecret(name) || passwords.includes(name);
}

/** The texts that no answer may hold. `passwords` names the properties that the plugin declares as such. */
export function secretsOf(config: Config, passwords: readonly string[]): string[] {
  return Object.entries(config)
    .flatMap(([name, value]) => [
      ...(isSecret(name, passwords) ? [value.trim()] : []),
      ...innerSecrets(value),
    ])
    .filter((secret) => secret !== '');
}

export function hideSecretsIn(text: string, secrets: readonly string[]): string {
  // The longest goes first, as it may hold a shorter one.
  const [longest, ...others] = secrets.toSorted((a, b) => b.length - a.length);
  if (longest === undefined) return text;
  return text
    .split(longest)
    .map((part) => hideSecretsIn(part, others))
    .join(HIDDEN);
}

export function shownConfig(config: Config, passwords: readonly string[]): Config {
  return Object.fromEntries(
    Object.entries(config).map(([name, value]) => [
      name,
      isSecret(name, passwords) ? HIDDEN : hideInnerSecrets(value),
    ]),
  );
}
