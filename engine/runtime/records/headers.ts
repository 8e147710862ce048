import { decodeHeaders, encodeHeaders, type Header } from '../../log/records.js';
import { asBuffer } from '../../types/bytes.js';
import { DataError } from '../../types/errors.js';
import type { HeaderField } from '../../types/schema.js';
import { quoteName } from '../../types/sql-type.js';
import type { Row, Value } from '../../types/value.js';

/**
 * The wire form of a record's headers, whose columns start at `row[firstSlot]`. Each column replaces those of
 * the `inherited` headers that it would read, and NULL writes none. Throws DataError.
 */
export function headersFrom(
  columns: readonly HeaderField[],
  row: Row,
  firstSlot: number,
  inherited: Uint8Array | null,
): Uint8Array | null {
  const isKept = ({ key }: Header): boolean =>
    columns.every(({ headerKey }) => headerKey !== undefined && headerKey !== key);
  const kept =
    inherited === null ? [] : decodeHeaders(asBuffer(inherited), 0, inherited.length).filter(isKept);
  const written = columns.flatMap((column, index) => headersIn(column, row[firstSlot + index] ?? null));
  return kept.length + written.length === 0 ? null : encodeHeaders([...kept, ...written]);
}

function headersIn({ name, headerKey }: HeaderField, value: Value): Header[] {
  if (value === null) return [];
  if (headerKey !== undefined) return [{ key: headerKey, value: asBuffer(value as Uint8Array) }];
  return (value as ([string | null, Uint8Array | null] | null)[]).map((entry) => {
    const [key = null, bytes = null] = entry ?? [];
    if (key === null) throw new DataError(`Each header in ${quoteName(name)} needs a KEY that is not NULL`);
    return { key, value: bytes && asBuffer(bytes) };
  });
}
