import type { Process } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { didYouMean } from '../../../parser/suggest.js';
import type { ProcessorDefinition } from '../../functions/processor-definition.js';
import { column, type Expr } from '../../plan/expr.js';
import { BIGINT, formatType, type Field } from '../../types/sql-type.js';
import { implicitCast } from '../expressions/widening.js';
import type { PlanContext } from '../planned.js';
import { listOf } from '../refusal.js';
import { fieldsOf, type Processed, type Scan } from '../relation.js';
import { bindKeyList } from './key-list.js';
import { exprOf, Namespace, rowScope, SYSTEM_COLUMNS, type NamedColumn } from './namespace.js';
import { planScan, type NamedRelation } from './scan.js';

export async function planProcess(call: Process, context: PlanContext): Promise<NamedRelation> {
  const definition = findProcessor(call, context);
  const alias = call.alias?.text ?? definition.name;
  const source = await planScan({ kind: 'source', name: call.input, span: call.input.span }, context);
  if (source.relation.kind !== 'stream') {
    throw new SqlError(`PROCESS reads a stream, but ${formatName(call.input.text)} is a table`, {
      span: call.input.span,
      hint: 'Declare a stream over its topic, and read that.',
    });
  }
  if (call.partitionBy?.length === 0)
    throw new SqlError('PARTITION BY needs at least one expression', { span: call.span });
  const scope = rowScope(source.names, 'PARTITION BY', context);
  const named = resultColumns(definition, alias, call);
  const relation: Processed = {
    op: 'process',
    name: `${alias}-process`,
    kind: 'stream',
    key: definition.key.map((key, index) => ({ ...key, equals: [column(index, key.type)] })),
    columns: fieldsOf(named),
    input: { ...(source.relation as Scan), name: `${alias}-input` },
    partitionBy: call.partitionBy && bindKeyList(call.partitionBy, scope, 'PARTITION BY'),
    processor: definition.name,
    args: definition.input.map((field) => argumentFor(field, source.names, call)),
    stores: definition.stores,
  };
  return { relation, names: new Namespace([alias], named) };
}

function findProcessor({ processor }: Process, { functions }: PlanContext): ProcessorDefinition {
  const definition = functions.processors?.get(processor.text.toUpperCase());
  if (definition !== undefined) return definition;
  const names = [...(functions.processors?.keys() ?? [])];
  const known = names.length === 0 ? 'It has none.' : `It has ${listOf(names, 'and')}.`;
  throw new SqlError(`There is no processor ${processor.text}`, {
    span: processor.span,
    hint:
      didYouMean(processor.text, names) ??
      `The server loads processors from ksql.extension.dir when it starts. ${known}`,
  });
}

function argumentFor({ name, type }: Field, names: Namespace, { processor, input }: Process): Expr {
  const found = names.columns.find((named) => named.name === name);
  const expr = found && implicitCast(exprOf(found), type);
  if (expr !== undefined) return expr;
  const actual = found === undefined ? 'has no such column' : `has it as ${formatType(found.type)}`;
  throw new SqlError(
    `${processor.text} needs the column ${formatName(name)} ${formatType(type)}, but ${formatName(input.text)} ${actual}`,
    {
      span: input.span,
      hint: 'Derive a stream that has it with CREATE STREAM … AS SELECT, and process that.',
    },
  );
}

/** In the order of the step's rows. */
function resultColumns(
  { name, key, output }: ProcessorDefinition,
  source: string,
  call: Process,
): NamedColumn[] {
  const reserved = [...key, ...output].find((field) => SYSTEM_COLUMNS.includes(field.name));
  if (reserved !== undefined) {
    throw new SqlError(`${name} declares the column ${reserved.name}, whose name is reserved`, {
      span: call.processor.span,
      hint: 'Rename it in the plug-in.',
    });
  }
  return [
    ...key.map((field) => ({ ...field, role: 'key' as const })),
    ...output.map((field) => ({ ...field, role: 'value' as const })),
    { name: 'ROWTIME', type: BIGINT, role: 'pseudo' as const },
  ].map((field, index) => ({ ...field, source, index }));
}
