import { parseStatement } from '../../parser/parse.js';
import { splitStatements } from '../../parser/split.js';
import { substituteVariables } from '../../parser/variables.js';

/** What SET and DEFINE have left. The server forgets it after each request, so each request carries it. */
export class Session {
  readonly settings = new Map<string, string>();
  readonly variables = new Map<string, string>();

  /** Takes in statements that the server has accepted. */
  follow(script: string): void {
    for (const { text } of splitStatements(script)) {
      if (!/^(UN)?(SET|DEFINE)\b/i.test(text)) continue;
      const statement = parseStatement(substituteVariables(text, this.variables));
      if (statement.kind === 'set') this.settings.set(statement.name, statement.value);
      if (statement.kind === 'unset') this.settings.delete(statement.name);
      if (statement.kind === 'define') this.variables.set(statement.name.text.toUpperCase(), statement.value);
      if (statement.kind === 'undefine') this.variables.delete(statement.name.text.toUpperCase());
    }
  }

  requestFor(sql: string, defaults: Readonly<Record<string, string>> = {}): object {
    return {
      ksql: sql,
      streamsProperties: { ...defaults, ...Object.fromEntries(this.settings) },
      sessionVariables: Object.fromEntries(this.variables),
    };
  }
}
