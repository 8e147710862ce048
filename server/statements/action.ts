import type { InsertedRow } from '../../engine/runtime/engine-api.js';
import type { CommandRequest } from '../commands/turn.js';
import type { Services } from '../services.js';
import type { Assertion } from './assertions.js';
import type { Sandbox } from './sandbox.js';
import type { ParsedStatement } from './script.js';

/** An entity without the fields that all share. */
export interface EntityBody {
  readonly '@type': string;
  readonly warnings?: readonly Readonly<{ message: string }>[];
  readonly [field: string]: unknown;
}

/** Makes a statement's entity. It runs after the statements before it, and no mistake can stop it. */
export type Answer = () => EntityBody | Promise<EntityBody>;

/** What is left to do for a statement that was found to be right. */
export type Action = Readonly<
  | { kind: 'insert'; rows: readonly InsertedRow[] }
  | { kind: 'command'; request: CommandRequest }
  | { kind: 'answer'; answer: Answer }
  /** `expected` is whether it holds in the sandbox, and so should hold without a wait. */
  | { kind: 'assert'; assertion: Assertion; expected: boolean }
>;

export interface StatementContext {
  readonly services: Services;
  readonly sandbox: Sandbox;
  readonly parsed: ParsedStatement;
  readonly node: string;
}
