import type { CreateAsSelect, CreateSource } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { Catalog, Source } from '../catalog.js';
import { checkEnabled } from '../features.js';
import { describeSource } from '../find-source.js';
import type { PlanContext, PlannedWarning } from '../planned.js';

type Create = CreateSource | CreateAsSelect;

/** IF NOT EXISTS on a name that is taken. ksqlDB's Java client looks for the first two words. */
export function alreadyExists(
  { name, sourceKind, ifNotExists }: Create,
  catalog: Catalog,
): PlannedWarning | undefined {
  const existing = catalog.sources.get(name.text);
  if (existing === undefined || !ifNotExists) return undefined;
  const message = `Cannot add ${describeSource({ kind: sourceKind, name: name.text })}: a ${existing.kind.toLowerCase()} of that name already exists.`;
  return { kind: 'warning', message };
}

/** Checks the new source's name, and returns the source that the statement replaces, if any. */
export function replacedSource(statement: Create, { catalog, settings }: PlanContext): Source | undefined {
  const { name, orReplace } = statement;
  if (orReplace) checkEnabled('ksql.create.or.replace.enabled', settings, name.span);
  if (!/^[A-Za-z0-9_-]+$/.test(name.text)) {
    throw new SqlError(`${formatName(name.text)} cannot name a stream or table`, {
      span: name.span,
      hint: 'Use only letters, digits, _ and -.',
    });
  }
  const existing = catalog.sources.get(name.text);
  if (orReplace && (existing?.origin === 'readOnly' || ('readOnly' in statement && statement.readOnly))) {
    throw new SqlError('A SOURCE stream or table is read-only, so OR REPLACE does not apply to it', {
      span: name.span,
      hint: 'Drop it and create it again.',
    });
  }
  if (existing !== undefined && !orReplace) {
    throw new SqlError(`The ${describeSource(existing)} already exists`, {
      span: name.span,
      hint: 'Choose another name, drop it first, or write CREATE OR REPLACE or IF NOT EXISTS.',
    });
  }
  return existing;
}
