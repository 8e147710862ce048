import type { Name } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { Source } from '../catalog.js';
import { checkEnabled } from '../features.js';
import { describeSource, findSource } from '../find-source.js';
import type { PlanContext } from '../planned.js';
import { checkWritableTopic } from './topics.js';

export function findInsertTarget(
  name: Name,
  form: 'SELECT' | 'VALUES',
  context: Pick<PlanContext, 'catalog' | 'settings'>,
): Source {
  if (form === 'VALUES') checkEnabled('ksql.insert.into.values.enabled', context.settings, name.span);
  const target = findSource(name, context.catalog);
  const refuse = (reason: string, hint?: string): never => {
    throw new SqlError(`INSERT … ${form} cannot write to ${describeSource(target)}: ${reason}`, {
      span: name.span,
      hint,
    });
  };
  if (form === 'SELECT' && target.kind === 'TABLE')
    refuse('it only writes to streams', 'Use CREATE TABLE … AS SELECT.');
  if (target.origin === 'readOnly')
    refuse('it was created as a read-only SOURCE', 'Declare it without the word SOURCE.');
  if (form === 'VALUES' && target.layout.window !== undefined)
    refuse('its keys are windowed', 'Insert into the stream that its windows are made from.');
  checkWritableTopic(target.layout.topic, name.span, context.settings);
  return target;
}

export function findDeleteTarget(name: Name, context: Pick<PlanContext, 'catalog' | 'settings'>): Source {
  checkEnabled('ksql.insert.into.values.enabled', context.settings, name.span);
  const target = findSource(name, context.catalog);
  const refuse = (reason: string, hint?: string): never => {
    throw new SqlError(`DELETE cannot remove rows from ${describeSource(target)}: ${reason}`, {
      span: name.span,
      hint,
    });
  };
  if (target.kind === 'STREAM')
    refuse('its events never change', 'Let RETENTION_MS remove old ones, or filter them out with a query.');
  if (target.origin === 'readOnly')
    refuse('it was created as a read-only SOURCE', 'Declare the table without the word SOURCE.');
  if (target.layout.window !== undefined)
    refuse('its keys are windowed', 'Windows leave when their RETENTION ends.');
  checkWritableTopic(target.layout.topic, name.span, context.settings);
  return target;
}
