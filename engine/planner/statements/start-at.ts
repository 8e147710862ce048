import { SqlError } from '../../../parser/errors.js';
import { sourcesOf } from '../../plan/stages.js';
import type { PhysicalPlan, SourceStep, StartAt } from '../../plan/steps.js';
import { DataError } from '../../types/errors.js';
import { parseTimestamp, withIsoSeparators } from '../../types/temporal.js';
import type { Catalog } from '../catalog.js';
import type { Properties } from './properties.js';

export function writtenStart(properties: Properties): StartAt | undefined {
  const text = properties.text('START_AT')?.trim();
  if (text === undefined) return undefined;
  const word = text.toLowerCase();
  if (word === 'earliest' || word === 'latest') return word;
  // Four digits are a year.
  if (/^(?:\d{1,3}|\d{5,15})$/.test(text)) return Number(text);
  try {
    return Math.max(0, parseTimestamp(withIsoSeparators(text)));
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    return properties.refuse(
      'START_AT',
      `START_AT cannot be '${text}'`,
      "Write 'earliest', 'latest', a time such as '2031-04-09T08:15:00', or milliseconds since 1970.",
    );
  }
}

/**
 * Gives each source its start: the statement's START_AT, or else the source's own, or else what the settings
 * have chosen. A table beside a stream is there to be looked up, so a late start does not cut it short.
 */
export function withStarts(plan: PhysicalPlan, catalog: Catalog, written?: StartAt): PhysicalPlan {
  const readsStream = sourcesOf(plan).some(({ shape }) => shape.kind === 'stream');
  const started = mapStarts(plan, ({ shape, source }) =>
    written !== undefined && readsStream && shape.kind === 'table'
      ? 'earliest'
      : (written ?? catalog.sources.get(source)?.startAt),
  );
  checkOneStartPerTopic(sourcesOf(started));
  return started;
}

/** A replaced query keeps its positions, which mean something only with the starts that they were pinned for. */
export function withStartsOf(running: PhysicalPlan, plan: PhysicalPlan): PhysicalPlan {
  return mapStarts(plan, ({ name }) => sourcesOf(running).find((old) => old.name === name)?.startAt);
}

function mapStarts(plan: PhysicalPlan, startOf: (step: SourceStep) => StartAt | undefined): PhysicalPlan {
  const steps = plan.steps.map((step) =>
    step.kind === 'source' ? { ...step, startAt: startOf(step) ?? step.startAt } : step,
  );
  return { ...plan, steps };
}

/** A query pins one position for each partition. */
function checkOneStartPerTopic(sources: readonly SourceStep[]): void {
  const late = sources.filter(({ startAt }) => startAt !== 'earliest');
  for (const { layout, source, startAt } of late) {
    const other = late.find((each) => each.layout.topic === layout.topic && each.startAt !== startAt);
    if (other === undefined) continue;
    throw new SqlError(
      `${source} and ${other.source} would start at different places in the topic '${layout.topic}'`,
      { hint: 'Give them the same START_AT, or give the query its own.' },
    );
  }
}
