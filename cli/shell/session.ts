import {
  createClient,
  type Client,
  type ClientOptions,
  type Entity,
  type RequestOptions,
} from '../../client/index.js';
import { parseStatement } from '../../parser/parse.js';
import { substituteVariables } from '../../parser/variables.js';
import { findSetting } from '../../server/settings/setting-names.js';
import { DEFAULT_URL, type ShellFlags } from './flags.js';
import type { Output } from './output/output.js';

/** The connection, and what the server does not remember from one request to the next. */
export class Session {
  client: Client;
  /** Whether requests go without waiting for the last command. */
  pipelining = false;
  /** Set by `exit`. */
  ended = false;
  /** What was entered at the prompt, oldest first. */
  history: readonly string[] = [];
  private readonly properties = new Map<string, string>();
  private readonly variables: Map<string, string>;
  private lastCommand: number | undefined;

  constructor(
    private connection: ClientOptions,
    readonly output: Output,
    readonly flags: ShellFlags,
    /** Waits for the embedded engine to work off its input. */
    readonly settle?: (signal: AbortSignal) => Promise<void>,
  ) {
    this.client = createClient(connection);
    this.variables = new Map(flags.define?.map(([name, value]) => [name.toUpperCase(), value]));
  }

  /** Without the user and password that it may hold. */
  get url(): string {
    const { origin, pathname } = new URL(this.connection.url ?? DEFAULT_URL);
    return origin + pathname.replace(/\/$/, '');
  }

  /** Stays with the old server if the new one does not answer. */
  async switchTo(url: string, signal: AbortSignal): Promise<void> {
    const connection = { ...this.connection, url };
    const client = createClient(connection);
    try {
      await client.info({ signal });
    } catch (error) {
      client.close();
      throw error;
    }
    this.client.close();
    [this.client, this.connection, this.lastCommand] = [client, connection, undefined];
  }

  requestOptions(signal: AbortSignal): RequestOptions {
    return {
      properties: Object.fromEntries(this.properties),
      variables: Object.fromEntries(this.variables),
      commandSequenceNumber: this.pipelining ? undefined : this.lastCommand,
      signal,
    };
  }

  async execute(statements: string, signal: AbortSignal): Promise<Entity[]> {
    const entities = await this.client.execute(statements, this.requestOptions(signal));
    for (const { commandSequenceNumber: number } of entities)
      if (typeof number === 'number' && number >= 0) this.lastCommand = number;
    return entities;
  }

  /** For a server that may have started again with other data, and would never reach the number. */
  forgetLastCommand(): void {
    this.lastCommand = undefined;
  }

  /** Takes on a SET, UNSET, DEFINE or UNDEFINE that the server has accepted, and says what has changed. */
  remember(text: string): string | undefined {
    const substitutes = this.properties.get('ksql.variable.substitution.enable')?.toLowerCase() !== 'false';
    const statement = parseStatement(substitutes ? substituteVariables(text, this.variables) : text);
    switch (statement.kind) {
      case 'set':
        this.properties.set(canonical(statement.name), statement.value);
        return `Set ${statement.name} for this session.`;
      case 'unset':
        return this.properties.delete(canonical(statement.name))
          ? `Unset ${statement.name}.`
          : `${statement.name} was not set in this session.`;
      case 'define':
        this.variables.set(statement.name.text.toUpperCase(), statement.value);
        return undefined;
      case 'undefine':
        this.variables.delete(statement.name.text.toUpperCase());
        return undefined;
      default:
        return undefined;
    }
  }
}

/** So that UNSET finds a setting under any of its spellings. */
function canonical(spelling: string): string {
  return findSetting(spelling)?.name ?? spelling;
}
