import { DataError, messageOf } from '../types/errors.js';
import { isStandard } from '../types/settings.js';
import { ITEM_WEIGHT, MAX_WEIGHT, weightOf } from '../types/value-weight.js';
import type { CompileContext } from './context.js';

const WEIGHT = '$weight';
const TOO_HEAVY = `The expression builds more than ${MAX_WEIGHT} bytes of values for one row`;

/** A variable of generated code that holds an evaluated expression. */
export interface Operand {
  readonly name: string;
  readonly nullable: boolean;
}

/**
 * The statements of one generated function over `row`. A failure jumps to the nearest enclosing
 * `nullOnFailure` without an exception, and is thrown as a DataError only where there is none.
 */
export class FunctionBody {
  /** Whether the code follows standard SQL where ksqlDB departs from it. */
  readonly standard: boolean;
  private readonly lines: string[] = [];
  private nameCount = 0;
  private failureLabel: string | undefined;
  private lambdaParams: ReadonlyMap<string, Operand> = new Map();

  constructor(
    readonly context: CompileContext,
    readonly constant: (value: unknown) => string,
  ) {
    this.standard = isStandard(context.settings);
  }

  source(): string {
    return [`let ${WEIGHT} = 0;`, ...this.lines].join('\n');
  }

  write(line: string): void {
    this.lines.push(line);
  }

  newName(): string {
    return `$${this.nameCount++}`;
  }

  /** Declares a variable, which later statements may assign. */
  define(code: string, nullable: boolean): Operand {
    const name = this.newName();
    this.write(`let ${name} = ${code};`);
    return { name, nullable };
  }

  /** Like `define`, for code that may throw. `subject` starts the message of the failure. */
  attempt(code: string, nullable: boolean, subject: string): Operand {
    const result = this.define('null', nullable);
    const message = `${this.constant(`${subject}: `)} + ${this.constant(messageOf)}(error)`;
    this.write(`try { ${result.name} = ${code}; } catch (error) { ${this.failure(message)} }`);
    return result;
  }

  failIf(condition: string, message: string): void {
    this.write(`if (${condition}) { ${this.failure(this.constant(message))} }`);
  }

  /** Each function limits its own result. This limits them all together, however often a lambda repeats them. */
  weighed(write: () => Operand): Operand {
    this.failIf(`${WEIGHT} > ${MAX_WEIGHT}`, TOO_HEAVY);
    const result = write();
    this.write(`${WEIGHT} += ${this.constant(weightOf)}(${result.name});`);
    return result;
  }

  /** A failure in what `write` generates is reported, and makes the result NULL. */
  nullOnFailure(write: () => Operand): Operand {
    const result = this.define('null', true);
    const outerLabel = this.failureLabel;
    this.failureLabel = this.newName();
    this.write(`${this.failureLabel}: {`);
    this.write(`${result.name} = ${write().name}; }`);
    this.failureLabel = outerLabel;
    return result;
  }

  /** Declares a function. A failure inside it is thrown, through the SQL function that calls it. */
  lambda(params: readonly string[], write: () => Operand): Operand {
    const { failureLabel, lambdaParams } = this;
    const added = params.map((param) => [param, { name: this.newName(), nullable: true }] as const);
    const name = this.newName();
    this.failureLabel = undefined;
    this.lambdaParams = new Map([...lambdaParams, ...added]);
    this.write(`const ${name} = (${added.map(([, param]) => param.name).join(', ')}) => {`);
    const firstLine = this.lines.length;
    const result = this.weighed(write);
    // Each statement counts too, so that lambdas within lambdas end.
    this.write(`${WEIGHT} += ${ITEM_WEIGHT + this.lines.length - firstLine}; return ${result.name}; };`);
    this.failureLabel = failureLabel;
    this.lambdaParams = lambdaParams;
    return { name, nullable: false };
  }

  lambdaParam(name: string): Operand {
    const param = this.lambdaParams.get(name);
    if (param === undefined) throw new Error(`The plan uses the parameter ${name} outside its lambda`);
    return param;
  }

  private failure(messageCode: string): string {
    if (this.failureLabel === undefined) return `throw new ${this.constant(DataError)}(${messageCode});`;
    return `${this.constant(this.context)}.report(${messageCode}, row); break ${this.failureLabel};`;
  }
}
