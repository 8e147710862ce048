import { SqlError, type Span } from '../../../parser/errors.js';
import { containsType, formatType, type SqlType } from '../../types/sql-type.js';
import { lacksType } from '../expressions/widening.js';

export function checkKeyType(type: SqlType, span: Span): void {
  if (containsType(type, (inner) => inner.kind === 'MAP')) {
    throw new SqlError(
      `A key cannot have the type ${formatType(type)}, as equal maps may be written differently`,
      {
        span,
        hint: "Use one of the map's values, or a STRUCT.",
      },
    );
  }
  checkKnownType(type, span);
}

export function checkKnownType(type: SqlType, span: Span): void {
  if (lacksType(type)) {
    throw new SqlError('A column cannot take its type from NULL or from an empty constructor', {
      span,
      hint: 'Give it one, as in CAST(NULL AS STRING) or CAST(ARRAY[] AS ARRAY<STRING>).',
    });
  }
}
