import type { Property, StatementOf } from '../../parser/ast.js';
import { SqlError, type Span } from '../../parser/errors.js';
import { ConnectRefusal, type ConnectClient } from './connect-client.js';
import { hideSecretsIn, secretsOf } from '../secrets/secrets.js';
import type { Config } from './wire.js';

type CreateConnector = StatementOf<'createConnector'>;

export const CLASS_PROPERTY = 'connector.class';
/**
 * Connect trims a name. Kafka 4 creates a connector with / \ or % in its name, but refuses every URL that
 * names it, so that it can never be dropped.
 */
const UNUSABLE_NAME = /^\.{0,2}$|^\s|\s$|[/\\%\p{Cc}]/u;
const PLUGINS_HINT = 'SHOW CONNECTOR PLUGINS lists the classes.';

/** The statement's properties as Connect takes them. Throws SqlError. */
export function configOf({ name, properties }: CreateConnector): Config {
  if (UNUSABLE_NAME.test(name.text)) {
    throw new SqlError('Kafka Connect cannot keep a connector under this name', {
      span: name.span,
      hint: 'Leave out / \\ %, control characters and spaces at its ends, and use more than dots.',
    });
  }
  const config = new Map<string, string>();
  for (const property of properties) {
    const { text, span } = property.name;
    if (config.has(text)) throw new SqlError(`The property '${text}' is given twice`, { span });
    config.set(text, textOf(property));
    if (text === 'name' && config.get(text) !== name.text) {
      throw new SqlError(`The property 'name' differs from the connector's name, ${name.text}`, {
        span,
        hint: 'Leave the property out. A name in backticks keeps its case.',
      });
    }
  }
  if (!config.get(CLASS_PROPERTY)?.trim()) {
    throw new SqlError(`A connector needs the property '${CLASS_PROPERTY}'`, {
      span: name.span,
      hint: PLUGINS_HINT,
    });
  }
  return Object.fromEntries(config.set('name', name.text));
}

function textOf({ name, value }: Property): string {
  if (value.kind !== 'null') return value.kind === 'number' ? value.text : String(value.value);
  throw new SqlError(`The property '${name.text}' cannot be NULL`, {
    span: name.span,
    hint: 'Give it a value, or leave it out.',
  });
}

/** Has Connect check the config. Resolves with the names of its passwords, or throws SqlError. */
export async function validateConfig(
  client: ConnectClient,
  statement: CreateConnector,
  config: Config,
): Promise<readonly string[]> {
  const spanOf = (property: string): Span =>
    (statement.properties.find(({ name }) => name.text === property) ?? statement).name.span;
  const className = config[CLASS_PROPERTY] ?? '';
  const { problems, passwords } = await client
    .validate(className, config, secretsOf(config, []))
    .catch((error: unknown) => {
      if (!(error instanceof ConnectRefusal)) throw error;
      if (!error.reason.includes('Failed to find any class') && !UNUSABLE_NAME.test(className)) throw error;
      // The worker's own message lists every plugin, at great length.
      throw new SqlError(`Kafka Connect has no plugin for the '${CLASS_PROPERTY}' ${className}`, {
        span: spanOf(CLASS_PROPERTY),
        hint: PLUGINS_HINT,
      });
    });
  if (problems[0] === undefined) return passwords;
  const secrets = secretsOf(config, passwords);
  const lines = problems.map(({ property, message }) => `'${property}': ${hideSecretsIn(message, secrets)}`);
  throw new SqlError(`Kafka Connect refuses the properties of ${statement.name.text}`, {
    span: spanOf(problems[0].property),
    hint: [...new Set(lines)].join('\n'),
  });
}
