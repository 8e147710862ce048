export type * from './api.js';
export { createClient } from './client.js';
export { Decimal } from './decimal.js';
export { InsertError, MillraceError } from './errors.js';
export { identifier, list, sql, type Sql } from './sql.js';
