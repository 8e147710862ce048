import { UsageError } from '../engine/types/errors.js';
import { didYouMean } from '../parser/suggest.js';
import { refuseLostGuard } from '../server/settings/server-settings.js';
import { findSetting, SETTING_NAMES } from '../server/settings/setting-names.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface GivenSetting {
  readonly name: string;
  readonly value: string;
  /** Completes "from …" in a message. */
  readonly origin: string;
}

/** Messages name variables and options, and never show a value. */
export interface EnvironmentSettings {
  /** A later one overrides an earlier one. */
  readonly settings: readonly GivenSetting[];
  readonly warnings: readonly string[];
  /** About what only the JVM or ksqlDB's image has a use for. */
  readonly notes: readonly string[];
}

const JVM_VARIABLE =
  /^KSQL_(\w+_OPTS|(TOOLS_)?LOG4J2?_\w+|JMX_\w+|CUB_\w+|CLASSPATH|CONFIG_DIR|DEBUG|HOST_NAME)$/;
const JVM_PROPERTY = /^(javax?|jdk|sun|com\.sun|log4j2?|file|user|io\.netty|vertx)\./;

/** Reads `KSQL_*`, then `MILLRACE_*`, then the -D options of `KSQL_OPTS`. Throws UsageError. */
export function readEnvironment(environment: Environment): EnvironmentSettings {
  const settings: GivenSetting[] = [];
  const warnings: string[] = [];
  const forJvm: string[] = [];
  for (const variable of Object.keys(environment).sort()) {
    const value = environment[variable];
    if (value === undefined || variable === 'KSQL_OPTS' || !/^(KSQL|MILLRACE)_/.test(variable)) continue;
    const name = nameOf(variable);
    const origin = `the variable ${variable}`;
    if (findSetting(name) !== undefined) {
      settings.push({ name, value, origin });
    } else if (JVM_VARIABLE.test(variable)) {
      forJvm.push(variable);
    } else {
      refuseLostGuard(name, value, origin);
      warnings.push(...warningsAbout(variable));
    }
  }
  let otherWords = 0;
  for (const word of splitOptions(environment.KSQL_OPTS ?? '')) {
    const [, name, value = ''] = /^-D([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (name === undefined) otherWords++;
    else if (JVM_PROPERTY.test(name) && !findSetting(name)) forJvm.push(`-D${name} in KSQL_OPTS`);
    else settings.push({ name, value, origin: 'KSQL_OPTS' });
  }
  // They are not shown, as they may be the rest of a secret that lacks its quotes.
  if (otherWords > 0) forJvm.push(`the words of KSQL_OPTS that are not -D options (${otherWords})`);
  const notes = forJvm.length === 0 ? [] : [`Ignoring what only a Java server uses: ${forJvm.join(', ')}.`];
  return { settings, warnings, notes };
}

function variableOf(name: string): string {
  return name.toUpperCase().replace(/[._-]+/g, '_');
}

/**
 * An underscore stands for a dot. Confluent's documents differ on whether two or three stand for an underscore
 * or a dash, so a known name is found whichever is used.
 */
function nameOf(variable: string): string {
  const bare = variable.replace(/^KSQL_/, '');
  const dotted = bare.toLowerCase().replace(/_+/g, ({ length }) => ['.', '_', '-'][length - 1] ?? '.');
  return SETTING_NAMES.find((known) => variableOf(known) === variableOf(bare)) ?? dotted;
}

function warningsAbout(variable: string): string[] {
  const isKsql = variable.startsWith('KSQL_');
  const known = SETTING_NAMES.map((name) => (isKsql ? 'KSQL_' : '') + variableOf(name));
  // The usual mistake is to take the prefix for the start of the name.
  const hint = findSetting(nameOf(`KSQL_${variable}`))
    ? `Did you mean KSQL_${variable}?`
    : didYouMean(variable, known);
  // Millrace's other commands, and Kubernetes, have variables with that prefix too.
  if (!isKsql && hint === undefined) return [];
  return [`Ignoring the variable ${variable}, which names no setting. ${hint ?? ''}`.trim()];
}

/** Splits at white space outside quotes. */
function splitOptions(text: string): string[] {
  const quoted = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(text.replace(quoted, '')))
    throw new UsageError(
      'KSQL_OPTS has a quote that is not closed',
      'Put such a value in the other kind of quotes.',
    );
  const words = text.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? [];
  return words.map((word) => word.replace(quoted, '$1$2'));
}
