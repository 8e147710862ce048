import { formatName } from '../../../parser/quoting.js';
import { timestampParser } from '../../functions/datetime/patterns.js';
import type { Schema } from '../../types/schema.js';
import { formatType } from '../../types/sql-type.js';
import type { Source } from '../catalog.js';
import { suggestName } from '../find-source.js';
import { refusingAt } from '../refusal.js';
import type { Properties } from './properties.js';

/** The column that WITH names as the time of each row, if it names one. */
export function timestampColumn(properties: Properties, schema: Schema): Source['timestamp'] {
  const written = properties.text('TIMESTAMP');
  const format = properties.text('TIMESTAMP_FORMAT');
  if (written === undefined) {
    if (format !== undefined)
      properties.refuse('TIMESTAMP_FORMAT', 'TIMESTAMP_FORMAT needs TIMESTAMP, to name its column');
    return undefined;
  }
  const name = columnNameIn(written);
  const fields = [...schema.keys, ...schema.values];
  const field = fields.find((other) => other.name === name);
  if (field === undefined) {
    const hint = suggestName(
      name,
      fields.map((other) => other.name),
    );
    return properties.refuse(
      'TIMESTAMP',
      `TIMESTAMP names ${formatName(name)}, and there is no such column`,
      hint,
    );
  }
  const { kind } = field.type;
  if (kind === 'STRING' && format === undefined) {
    properties.refuse(
      'TIMESTAMP',
      `The timestamp column ${formatName(name)} is a STRING, so it needs TIMESTAMP_FORMAT`,
      "Add one such as TIMESTAMP_FORMAT='yyyy-MM-dd HH:mm:ss'.",
    );
  }
  if (kind !== 'STRING' && kind !== 'BIGINT' && kind !== 'TIMESTAMP') {
    properties.refuse(
      'TIMESTAMP',
      `The timestamp column ${formatName(name)} is ${formatType(field.type)}`,
      'It must be BIGINT, TIMESTAMP or STRING.',
    );
  }
  if (format === undefined) return { column: name };
  if (kind !== 'STRING')
    properties.refuse('TIMESTAMP_FORMAT', 'TIMESTAMP_FORMAT is only for a STRING column', 'Remove it.');
  refusingAt(properties.spanOf('TIMESTAMP_FORMAT'), () => timestampParser(format));
  return { column: name, format };
}

/** The string holds a name as SQL spells it, so it is upper-cased unless it is quoted. */
function columnNameIn(text: string): string {
  const [, quote, inner] = /^([`"])(.*)\1$/s.exec(text.trim()) ?? [];
  return quote === undefined || inner === undefined
    ? text.trim().toUpperCase()
    : inner.replaceAll(quote + quote, quote);
}
