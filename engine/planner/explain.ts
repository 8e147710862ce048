import { describeCall, describeExpr } from '../plan/expr-text.js';
import type { AggregateCall, Expr } from '../plan/expr.js';
import { directionText } from '../plan/sort-key.js';
import { inputsOf, type AggregateWindow, type PhysicalPlan, type Step } from '../plan/steps.js';
import { storesOf } from '../plan/stores-of.js';
import type { TopicLayout } from '../types/schema.js';
import { MS_PER_DAY } from '../types/temporal.js';
import { growthWarnings } from './explain-growth.js';
import { formatTimestamp } from '../types/temporal.js';
import { planOptions, stepOptions } from './explain-options.js';
import { describeOver } from './explain-over.js';

/** The plan as a tree, from its output down to its sources, and then its stores and options. */
export function explainPlan(plan: PhysicalPlan): string {
  const byName = new Map(plan.steps.map((step) => [step.name, step]));
  const shown = new Set<Step>();
  const linesOf = (step: Step, indent: string): string[] => {
    if (shown.has(step)) return [`${indent}The same rows as above [${step.name}]`];
    shown.add(step);
    const inputs = inputsOf(step).flatMap((name) => byName.get(name) ?? []);
    const read = plan.tableReads?.find((each) => each.step === step.name);
    const columnNames = inputs[0]?.shape.columns.map((field) => field.name) ?? [];
    return [
      `${indent}${[describeStep(step, columnNames), ...stepOptions(step)].join(', ')} [${step.name}]`,
      ...inputs.flatMap((input) => linesOf(input, `${indent}  `)),
      ...(read?.plan.steps.slice(0, 1).flatMap((scan) => linesOf(scan, `${indent}  `)) ?? []),
    ];
  };
  const last = plan.steps.at(-1);
  const stores = plan.steps.flatMap(storesOf).map(({ name, reason }) => `${name}, because ${reason}`);
  return [
    ...(last === undefined ? [] : linesOf(last, '')),
    ...section('Stores', stores),
    ...section('Warnings', plan.tableReads ? [] : growthWarnings(plan)),
    ...section('Options', planOptions(plan)),
  ].join('\n');
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', `${title}:`, ...lines.map((line) => `  ${line}`)];
}

function describeStep(step: Step, columnNames: readonly string[]): string {
  const text = (expr: Expr): string => describeExpr(expr, columnNames);
  const callText = (call: AggregateCall): string => describeCall(call, columnNames);
  const key = step.shape.key.map((field) => field.name).join(', ');
  switch (step.kind) {
    case 'source':
      return `Read ${step.shape.kind} ${step.source} from ${describeTopic(step.layout)}, starting at ${typeof step.startAt === 'number' ? formatTimestamp(step.startAt) : `the ${step.startAt} record`}`;
    case 'filter':
      return `Filter ${text(step.predicate)}`;
    case 'project': {
      const items = step.expressions.flatMap((expr, index) => {
        const name = step.shape.columns[index]?.name;
        // A column that nothing reads is left NULL.
        if (expr.kind === 'constant' && expr.value === null) return [];
        return text(expr) === name ? name : `${text(expr)} AS ${name}`;
      });
      return `Project ${items.join(', ') || 'no column'}`;
    }
    case 'union':
      return 'Merge by time';
    case 'flatMap':
      return `Expand ${step.calls.map(callText).join(', ')}`;
    case 'process':
      return `Process ${step.args.map(text).join(', ')} with ${step.processor}`;
    case 'rekey':
      return step.keys.length === 0 ? 'Drop the key' : `Key by ${step.keys.map(text).join(', ')}`;
    case 'repartition':
      if (step.inPlace) return 'Pass on to a later stage';
      if (step.broadcasts) return `Copy to each of ${step.partitions} partitions`;
      return `Repartition by ${step.by ? step.by.map(text).join(', ') || 'nothing' : key} into ${step.partitions} partitions`;
    case 'materialize':
      return 'Store the table';
    case 'aggregate':
      return `${step.calls.length === 0 ? 'Group' : `Aggregate ${step.calls.map(callText).join(', ')}`} by ${key}${describeWindow(step.window)}`;
    case 'top':
    case 'firstRow':
    case 'lag':
    case 'frame':
      return describeOver(step, columnNames);
    case 'emitFinal':
      return `Emit each window once, ${step.closeAfterMs} ms after its end`;
    case 'emitAfter':
      return `Hold each key's updates for ${step.afterMs} ms`;
    case 'emitDistinct':
      return 'Drop updates that change nothing';
    case 'streamTableJoin':
      return `${step.type} join of a stream to a table`;
    case 'joinIndex':
      return `Index by ${key || 'no column'}`;
    case 'streamIndexJoin':
      return `${step.type} join of a stream to the indexed rows of a table`;
    case 'manyToManyJoin':
      return `${step.type} join of the indexed rows of two tables, keyed by ${key || 'no column'}`;
    case 'joinResolve':
      return 'Keep the current result of each key';
    case 'tableTableJoin':
      return `${step.type} join of two tables`;
    case 'streamStreamJoin':
      return `${step.type} join of two streams, from ${step.beforeMs} ms before to ${step.afterMs} ms after, with ${step.graceMs} ms of grace`;
    case 'lookup':
      return `Look up the answer of a subquery by ${step.keys.map(text).join(', ')}`;
    case 'foreignKeySubscribe':
      return `Send each row to the right row with the key ${step.foreignKeys.map(text).join(', ') || '()'}`;
    case 'foreignKeyLookup':
      return `${step.type} join of two tables by a foreign key`;
    case 'foreignKeyResolve':
      return 'Keep the newest result of each left row';
    case 'sink':
      return `Write to ${describeTopic(step.layout)}`;
    case 'result':
      return step.limit === undefined
        ? 'Send to the client'
        : `Send at most ${step.limit} rows to the client`;
    case 'storeScan': {
      const search = step.keys
        ? `Look up ${step.keys.length} keys in`
        : step.range
          ? 'Read a range of'
          : 'Scan';
      return `${search} the store of ${step.step} in ${step.queryId}`;
    }
    case 'storedTable':
      return `Read the rows of table ${step.source}`;
    case 'asTable':
      return step.numbered ? 'Number the rows, as a table' : 'Take the rows as a table';
    case 'gather': {
      const order = step.order.map((sort) => text(sort.expr) + directionText(sort)).join(', ');
      if (order === '') return 'Gather the final rows';
      return `Sort by ${order}${step.keep === undefined ? '' : `, keeping ${step.keep} rows`}`;
    }
    case 'slice':
      return `Skip ${step.offset} rows${step.limit === undefined ? '' : `, and pass ${step.limit}`}`;
    case 'asSource':
      return 'Add the key and time to the row';
  }
}

function describeTopic({ topic, keyFormat, valueFormat }: TopicLayout): string {
  return `topic '${topic}' (key ${keyFormat.name}, value ${valueFormat.name})`;
}

function describeWindow(window: AggregateWindow | undefined): string {
  if (window === undefined) return '';
  const kind =
    window.kind === 'session'
      ? `sessions with a gap of ${window.gapMs} ms`
      : window.zone !== undefined
        ? `${window.sizeMs / MS_PER_DAY}-day windows of ${window.zone}`
        : `windows of ${window.sizeMs} ms, one every ${window.advanceMs} ms`;
  return `, in ${kind}, with ${window.graceMs} ms of grace`;
}
