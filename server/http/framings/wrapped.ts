import type { ResultRow } from '../../../engine/runtime/engine-api.js';
import { formatField } from '../../../engine/types/sql-type.js';
import type { Row } from '../../../engine/types/value.js';
import type { ClientQuery } from '../../instance-api.js';
import { answersOnce } from '../../queries/answers-once.js';
import { rowWriter } from '../json-values.js';
import { V1 } from '../media-types.js';
import type { Frames, Framing } from './framing.js';

const SEPARATOR = ',\n';

export interface RowSpelling {
  /** More fields for the header. */
  readonly header?: object;
  /** The member of a `row` object that holds the values, with its name. */
  member(values: Row): string;
}

/** A JSON array with one element to a line, which clients split by line and do not parse whole. */
export const wrapped: Framing = {
  contentType: V1,

  frames(query) {
    const writeRow = rowWriter(query.planned.columns);
    return wrappedFrames(query, { member: (values) => `"columns":${writeRow(values)}` });
  },
};

export function wrappedFrames({ id, planned, rows }: ClientQuery, spelling: RowSpelling): Frames {
  const isAnswer = answersOnce(planned);
  const columns = planned.columns.map(
    (column) => formatField(column) + (isAnswer && column.key ? ' KEY' : ''),
  );
  const header = JSON.stringify({ header: { queryId: id, schema: columns.join(', '), ...spelling.header } });
  const row = ({ values, tombstone }: ResultRow): string =>
    `{"row":{${spelling.member(values)}${tombstone ? ',"tombstone":true' : ''}}}`;
  const token = (continuationToken: string): string =>
    JSON.stringify({ continuationToken: { continuationToken } });
  const failure = (errorMessage: object): string => `${JSON.stringify({ errorMessage })}]`;

  // Without a final message any element may be the last, so the separator waits for the next one.
  if (isAnswer) {
    return {
      start: `[${header}`,
      row: (each) => SEPARATOR + row(each),
      token: (text) => SEPARATOR + token(text),
      end: () => ']',
      fail: (body) => SEPARATOR + failure(body),
    };
  }
  return {
    start: `[${header}${SEPARATOR}`,
    row: (each) => row(each) + SEPARATOR,
    token: (text) => token(text) + SEPARATOR,
    end: () => `{"finalMessage":"${rows.limitReached ? 'Limit Reached' : 'Query Completed'}"}]`,
    fail: failure,
  };
}
