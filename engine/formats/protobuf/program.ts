import { instantiate } from '../../types/generate.js';

/** Collects the functions of a generated codec. Names and other text reach it only as constants. */
export class Program {
  private readonly declarations: string[] = [];
  private readonly constants: unknown[] = [];

  /** Returns the name under which the source sees the value. */
  constant(value: unknown): string {
    return this.declare('const', `constants[${this.constants.push(value) - 1}]`);
  }

  /** Returns the function's name. */
  function(parameters: string, body: string): string {
    return this.declare('const', `(${parameters}) => { ${body} }`);
  }

  /** Returns the name of a variable that outlives a call. */
  variable(initial: string): string {
    return this.declare('let', initial);
  }

  run<Result>(expression: string, helpers: Readonly<Record<string, unknown>>): Result {
    const source = `${this.declarations.join('\n')}\nreturn ${expression};`;
    return instantiate(source, { ...helpers, constants: this.constants });
  }

  private declare(keyword: 'const' | 'let', expression: string): string {
    const name = `$${this.declarations.length}`;
    this.declarations.push(`${keyword} ${name} = ${expression};`);
    return name;
  }
}
