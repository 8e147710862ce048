import { isDeepStrictEqual } from 'node:util';
import { conjunctsOf } from '../../engine/plan/expr-walk.js';
import type { Expr } from '../../engine/plan/expr.js';
import type { Step, StoreScanStep } from '../../engine/plan/steps.js';
import type { PlannedSelect } from '../../engine/planner/planned.js';
import type { StatementRequest } from '../instance-api.js';
import type { ParsedStatement } from '../statements/script.js';

const MAX_PLANS = 1000;
const MAX_SQL_CHARS = 4000;
/** Topics and schemas can change without a command. */
const MAX_AGE_MS = 1000;
/** One request plans again early, so that all those under way need not do so at once. */
const RENEWAL_AGE_MS = MAX_AGE_MS / 2;
const MAX_INTEGER = 2 ** 31 - 1;

const WHERE = /\sWHERE\s+(?![^]*\sWHERE\s)/i;
/** A `$` could start a variable. */
const EQUALITY = /((?:[\w.]|`\w+`)+)\s*=\s*(?:(-?\d{1,15})|'([^'$]*)')(?:\s+AND\s+|\s*(;)\s*$)/iy;

/** A request whose statement ends in WHERE and some columns that equal literals. */
export interface Lookup {
  /** All that its plan depends on, which the literals' values are not. */
  readonly form: string;
  readonly literals: readonly (number | string)[];
  /** Where its condition starts in the request. */
  readonly start: number;
}

interface Template {
  readonly planned: PlannedSelect;
  /** For each key column, which literal gives it. */
  readonly places: readonly number[];
  readonly learntAtMs: number;
  isBeingRenewed: boolean;
}

export function lookupOf({
  sql,
  properties,
  requestProperties,
  variables,
}: StatementRequest): Lookup | undefined {
  const where = sql.length > MAX_SQL_CHARS ? null : WHERE.exec(sql);
  if (where === null) return undefined;
  const start = (EQUALITY.lastIndex = where.index + where[0].length);
  let form = JSON.stringify([properties, requestProperties, variables]) + sql.slice(0, start);
  const literals: (number | string)[] = [];
  for (let found; (found = EQUALITY.exec(sql)) !== null;) {
    const [, column, digits, text, end] = found;
    const literal = text ?? Number(digits) + 0;
    literals.push(literal);
    form += `${column}=${typeOf(literal)} `;
    if (end !== undefined) return { form, literals, start };
  }
  return undefined;
}

/** The plans of recent pull queries by key. One that differs only in its key is neither parsed nor planned. */
export class KnownLookups {
  private readonly templates = new Map<string, Template>();
  private basis = -1;

  /** `basis` is the last command that was applied. */
  find({ form, literals }: Lookup, basis: number): PlannedSelect | undefined {
    const template = basis === this.basis ? this.templates.get(form) : undefined;
    if (template === undefined) return undefined;
    const ageMs = performance.now() - template.learntAtMs;
    if (ageMs > (template.isBeingRenewed ? MAX_AGE_MS : RENEWAL_AGE_MS)) {
      template.isBeingRenewed = true;
      return undefined;
    }
    const { planned, places } = template;
    const { plan } = planned;
    const scan = { ...(plan.steps[0] as StoreScanStep), keys: [places.map((place) => literals[place]!)] };
    return { ...planned, plan: { ...plan, steps: plan.steps.with(0, scan) } };
  }

  /** Keeps the plan only if the literals are the whole key, and do nothing else. */
  learn(
    lookup: Lookup,
    { statement, text, start }: ParsedStatement,
    planned: PlannedSelect,
    basis: number,
  ): void {
    // What looked like the condition may be in a comment.
    const isCondition = statement.kind === 'query' && statement.where?.span.start === lookup.start - start;
    if (
      !isCondition ||
      planned.mode !== 'tablePull' ||
      !lookup.form.includes(text.slice(0, lookup.start - start))
    )
      return;
    const { steps } = planned.plan;
    const [scan] = steps;
    const where = steps.find(({ name }) => name === 'where');
    if (scan?.kind !== 'storeScan' || scan.keys?.length !== 1 || where?.kind !== 'filter') return;
    const columns = conjunctsOf(where.predicate).map((each, place) =>
      columnEqualTo(each, lookup.literals[place]),
    );
    const places = scan.shape.key.map((_, index) => columns.indexOf(index));
    if (places.includes(-1) || places.length !== columns.length) return;

    if (basis !== this.basis || this.templates.size >= MAX_PLANS) this.templates.clear();
    this.basis = basis;
    // The scan finds only that key. Each step is a copy, as code is kept by step, and the original's has the filter.
    const unfiltered = steps
      .filter((step) => step !== where)
      .map((step): Step =>
        'input' in step && step.input === where.name ? { ...step, input: where.input } : { ...step },
      );
    const keyless = {
      ...planned,
      plan: { ...planned.plan, steps: unfiltered.with(0, { ...scan, keys: [] }) },
    };
    const known = this.templates.get(lookup.form)?.planned;
    this.templates.set(lookup.form, {
      // The known plan's code is warm.
      planned: known !== undefined && isDeepStrictEqual(known, keyless) ? known : keyless,
      places,
      learntAtMs: performance.now(),
      isBeingRenewed: false,
    });
  }
}

function typeOf(literal: number | string): 'STRING' | 'INTEGER' | 'BIGINT' {
  return typeof literal === 'string' ? 'STRING' : Math.abs(literal) <= MAX_INTEGER ? 'INTEGER' : 'BIGINT';
}

/** Undefined unless the column would take any literal of this type as it is. */
function columnEqualTo(condition: Expr, literal: number | string | undefined): number | undefined {
  if (condition.kind !== 'comparison' || condition.operator !== '=' || literal === undefined)
    return undefined;
  const { left, right } = condition;
  if (left.kind !== 'column' || right.kind !== 'constant' || right.value !== literal) return undefined;
  const type = typeOf(literal);
  return left.type.kind === type || (left.type.kind === 'BIGINT' && type === 'INTEGER')
    ? left.index
    : undefined;
}
