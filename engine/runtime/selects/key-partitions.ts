import { prepareEncoder } from '../../formats/formats.js';
import type { SchemaRegistry } from '../../formats/schemas.js';
import { partitionOf } from '../../log/partitioner.js';
import type { PhysicalPlan, RepartitionStep, Step } from '../../plan/steps.js';
import { ByteWriter } from '../../types/byte-writer.js';
import { DataError } from '../../types/errors.js';
import type { Key } from '../../types/value.js';
import { stepNamed } from '../../plan/stages.js';

const KEEPS_KEY = new Set<Step['kind']>([
  'filter',
  'project',
  'flatMap',
  'materialize',
  'aggregate',
  'emitFinal',
]);
// With these, equal keys always have equal bytes. A schema id can change, and 0.0 equals -0.0.
const STABLE_FORMATS = new Set(['KAFKA', 'JSON', 'DELIMITED']);
const STABLE_TYPES = new Set([
  'BOOLEAN',
  'INTEGER',
  'BIGINT',
  'STRING',
  'BYTES',
  'DATE',
  'TIME',
  'TIMESTAMP',
]);

/**
 * The partitions in which a step stores these keys, if the plan's own repartition put them there. Otherwise
 * undefined, as a producer may have placed a key anywhere.
 */
export async function partitionsOfKeys(
  plan: PhysicalPlan,
  step: Step,
  keys: readonly Key[],
  schemas: SchemaRegistry,
): Promise<number[] | undefined> {
  const repartition = repartitionBefore(plan, step);
  if (repartition === undefined) return undefined;
  const { keyTopic: topic, keyFormat: format, keyFields: fields, partitions } = repartition;
  const isStable = STABLE_FORMATS.has(format.name) && fields.every(({ type }) => STABLE_TYPES.has(type.kind));
  if (!isStable || keys.some((key) => key.length !== fields.length || key.includes(null))) return undefined;
  const encode = await prepareEncoder({ topic, side: 'key', format, fields }, schemas);
  const out = new ByteWriter();
  const found = new Set<number>();
  try {
    for (const key of keys) {
      out.length = 0;
      if (!encode(key, out)) return undefined;
      found.add(partitionOf(out.bytes, 0, out.length, partitions));
    }
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
  return [...found].sort((a, b) => a - b);
}

function repartitionBefore(plan: PhysicalPlan, step: Step): RepartitionStep | undefined {
  if (step.kind === 'repartition') return step.purpose === 'repartition' && !step.by ? step : undefined;
  return KEEPS_KEY.has(step.kind) && 'input' in step
    ? repartitionBefore(plan, stepNamed(plan, step.input))
    : undefined;
}
