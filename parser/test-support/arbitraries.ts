import fc from 'fast-check';
import { RESERVED_WORDS, UNRESERVED_WORDS } from '../keywords.js';

// Generators of every tree that the parser can produce, without spans.

const { boolean, constant, constantFrom, oneof, record } = fc;
const maybe = (part) => fc.option(part, { nil: undefined, freq: 2 });
const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const any = (item) => fc.array(item, { maxLength: 2 });
const node = (kind, parts = {}) => record({ kind: constant(kind), ...parts });

export const awkwardText = fc
  .array(constantFrom(...'aZ1E_@ \n\'"`;.-\\é😀', '--', '/*', '*/', '${x}'), { maxLength: 5 })
  .map((pieces) => pieces.join(''));

const nameText = oneof(
  constantFrom('A', 'B', '1ST', '1E', '1E5', '1E5X', '42', 'A@B', '@A'),
  constantFrom('ARRAY', 'MAP', 'STRUCT', 'EMIT', 'PARTITION', 'IF', 'TABLES', 'FUNCTION', 'COLUMN', 'DAYS'),
  constantFrom('ROUTE', 'GRACE', 'PERIOD', 'PROCESS', 'FOR', 'OF', 'SYSTEM_TIME', 'AFTER', 'BUFFER', 'BYTES'),
  constantFrom('ORDER', 'UNION', 'QUALIFY', 'OFFSET', 'OVER', 'FILTER', 'INTERVAL', 'DATE', 'CURRENT', 'ROW'),
  constantFrom(...UNRESERVED_WORDS),
  constantFrom(...RESERVED_WORDS),
  awkwardText.filter((text) => text !== ''),
);
const name = record({ text: nameText });
const integer = oneof(fc.integer({ min: -1, max: 2 }), fc.maxSafeInteger());

const literal = oneof(
  node('null'),
  node('boolean', { value: boolean() }),
  node('string', { value: awkwardText }),
  node('number', { form: constant('integer'), text: constantFrom('0', '007', '-5', '99999999999999999999') }),
  node('number', { form: constant('decimal'), text: constantFrom('1.50', '4.', '.2', '-.2') }),
  node('number', { form: constant('double'), text: constantFrom('4e2', '1.E-3', '-.5e+1') }),
);

export const { type } = fc.letrec((tie) => ({
  type: oneof(
    { maxDepth: 3 },
    node('named', { name: nameText }),
    node('decimal', { precision: integer, scale: integer }),
    node('array', { item: tie('type') }),
    node('map', { key: tie('type'), value: tie('type') }),
    node('struct', { fields: any(record({ name, type: tie('type') })) }),
  ),
}));

const sortKeys = (expression) =>
  some(record({ expression, descending: boolean(), nulls: maybe(constantFrom('FIRST', 'LAST')) }));
const plainQuery = node('query', { select: some(node('all')), from: node('source', { name }) });

function overOf(inner) {
  const bound = oneof(
    node('currentRow'),
    record({ kind: constantFrom('PRECEDING', 'FOLLOWING'), distance: maybe(inner) }),
  );
  const frame = record({ unit: constantFrom('ROWS', 'RANGE'), start: bound, end: bound });
  return record({ partitionBy: maybe(any(inner)), orderBy: maybe(sortKeys(inner)), frame: maybe(frame) });
}

function expressionsUpTo(depth: number) {
  const leaf = oneof(literal, node('column', { source: maybe(name), name }));
  if (depth === 0) return leaf;
  const inner = expressionsUpTo(depth - 1);
  const [left, right, operand, base, negated] = [inner, inner, inner, inner, boolean()];
  const lambda = node('lambda', { params: some(name), body: inner });
  return oneof(
    { arbitrary: leaf, weight: 6 },
    node('call', { name, args: any(oneof(inner, lambda)), star: constant(false) }),
    node('call', { name, args: constant([]), star: constant(true) }),
    node('call', {
      name,
      args: some(leaf),
      star: constant(false),
      distinct: maybe(constant(true)),
      filter: maybe(inner),
      over: maybe(overOf(leaf)),
    }),
    node('typed', { type: constantFrom('DATE', 'TIME', 'TIMESTAMP'), text: awkwardText }),
    node('interval', { text: constantFrom('5 MINUTES', "1 day's") }),
    node('inQuery', { negated, operand, query: plainQuery }),
    node('exists', { query: plainQuery }),
    node('scalarQuery', { query: plainQuery }),
    node('field', { base, name }),
    node('subscript', { base, index: inner }),
    node('sign', { operator: constantFrom('+', '-'), operand }),
    node('arithmetic', { operator: constantFrom(...'+-*/%'), left, right }),
    node('concat', { left, right }),
    node('comparison', { operator: constantFrom('=', '<>', '<', '<=', '>', '>='), left, right }),
    node('distinctFrom', { negated, left, right }),
    node('isNull', { negated, operand }),
    node('between', { negated, operand, low: inner, high: inner }),
    node('in', { negated, operand, items: some(inner) }),
    node('like', { negated, operand, pattern: inner, escape: maybe(awkwardText) }),
    node('not', { operand }),
    node('logical', { operator: constantFrom('AND', 'OR'), left, right }),
    node('case', {
      operand: maybe(inner),
      branches: some(record({ when: inner, then: inner })),
      otherwise: maybe(inner),
    }),
    node('cast', { operand, type }),
    node('atTimeZone', { operand, zone: awkwardText }),
    node('array', { items: any(inner) }),
    node('map', { entries: any(record({ key: inner, value: inner })) }),
    node('struct', { fields: any(record({ name, value: inner })) }),
  );
}

export const expression = expressionsUpTo(3);
const small = expressionsUpTo(1);

const duration = record({
  amount: integer,
  unit: constantFrom('MILLISECOND', 'SECOND', 'MINUTE', 'HOUR', 'DAY'),
});
const windowOptions = { retention: maybe(duration), grace: maybe(duration) };
const source = oneof(
  node('source', { name, asOf: maybe(small), alias: maybe(name) }),
  node('subquery', { query: plainQuery, alias: maybe(name) }),
  node('process', { processor: name, input: name, partitionBy: maybe(any(small)), alias: maybe(name) }),
);
const buffer = maybe(
  record({
    limits: fc.array(record({ amount: integer, unit: constantFrom('ROWS', 'BYTES') }), {
      minLength: 1,
      maxLength: 2,
    }),
    whenFull: maybe(constantFrom('EMIT', 'SPILL', 'FAIL')),
  }),
);
const emit = oneof(
  record({ mode: constantFrom('CHANGES'), distinct: boolean() }),
  record({ mode: constantFrom('CHANGES'), distinct: boolean(), after: duration, buffer }),
  record({ mode: constantFrom('FINAL'), distinct: constantFrom(false), buffer }),
);
const join = node('join', {
  type: constantFrom('INNER', 'LEFT', 'RIGHT', 'FULL'),
  right: source,
  within: maybe(record({ before: duration, after: maybe(duration), grace: maybe(duration) })),
  grace: maybe(duration),
  on: small,
}).map((clause) => (clause.within ? { ...clause, grace: undefined } : clause));

const select = node('query', {
  distinct: maybe(constant(true)),
  select: some(
    oneof(
      node('expression', { expression: small, alias: maybe(name) }),
      node('all', { source: maybe(name) }),
      node('allFields', { struct: small }),
    ),
  ),
  from: fc
    .tuple(source, any(join))
    .map(([first, joins]) => joins.reduce((left, next) => ({ ...next, left }), first)),
  window: maybe(
    oneof(
      node('tumbling', { size: duration, zone: maybe(record({ text: awkwardText })), ...windowOptions }),
      node('hopping', { size: duration, advance: duration, ...windowOptions }),
      node('session', { gap: duration, ...windowOptions }),
    ),
  ),
  where: maybe(small),
  groupBy: maybe(any(small)),
  partitionBy: maybe(any(small)),
  having: maybe(small),
  qualify: maybe(small),
});
const union = node('query', {
  select: constant([{ kind: 'all' }]),
  from: node('union', { branches: fc.tuple(select, select) }),
});
const outerClauses = record({
  with: maybe(some(record({ name, query: plainQuery }))),
  routeBy: maybe(small),
  orderBy: maybe(sortKeys(small)),
  emit: maybe(emit),
  limit: maybe(record({ rows: integer })),
  offset: maybe(record({ rows: fc.nat() })),
});
const query = fc
  .tuple(oneof(select, select, union), outerClauses)
  .map(([body, rest]) => ({ ...body, ...rest }));

const sourceKind = constantFrom('STREAM', 'TABLE');
const connectorKind = constantFrom('SOURCE', 'SINK');
const property = record({ name, value: literal });
const properties = any(property);
const headerMarker = oneof(node('headers'), node('header', { key: awkwardText }));
const marker = oneof(node('key'), node('primaryKey'), headerMarker);
const columns = any(record({ name, type, marker: maybe(marker) }));
const [extended, ifExists, ifNotExists, exists] = [boolean(), boolean(), boolean(), boolean()];
const created = { sourceKind, name, orReplace: boolean(), ifNotExists, properties };
const row = { target: name, columns: any(name), values: any(small) };

const plainStatement = oneof(
  { arbitrary: query, weight: 8 },
  node('createSource', { ...created, readOnly: boolean(), columns }),
  node('createAsSelect', {
    ...created,
    headerColumns: maybe(some(record({ name, type, marker: headerMarker }))),
    query,
  }),
  node('insertSelect', { target: name, properties, query }),
  node('insertValues', { target: name, columns: any(name), rows: some(record({ values: any(small) })) }),
  node('deleteRows', { target: name, where: maybe(small) }),
  node('alterSource', { sourceKind, name, columns: some(record({ name, type })) }),
  node('dropSource', {
    sourceKind,
    name,
    ifExists,
    deleteTopic: boolean(),
    cascade: maybe(constantFrom(true)),
  }),
  node('createType', { name, ifNotExists, type }),
  node('dropType', { name, ifExists }),
  node('controlQuery', { action: constantFrom('TERMINATE', 'PAUSE', 'RESUME'), queryId: maybe(name) }),
  node('showSources', { sourceKind, extended }),
  node('showQueries', { extended }),
  node('showTopics', { all: boolean(), extended }),
  node('show', { what: constantFrom('PROPERTIES', 'FUNCTIONS', 'TYPES', 'VARIABLES', 'CONNECTOR PLUGINS') }),
  node('describeSource', { name, extended }),
  node('describeSources', { sourceKind, extended }),
  node('describeFunction', { name }),
  node('explainQuery', { queryId: name }),
  node('print', { topic: name, fromBeginning: boolean(), interval: maybe(integer), limit: maybe(integer) }),
  node('set', { name: awkwardText, value: awkwardText }),
  node('unset', { name: awkwardText }),
  node('alterSystem', { name: awkwardText, value: awkwardText }),
  node('define', { name, value: awkwardText }),
  node('undefine', { name }),
  node('assertTopic', { exists, topic: name, properties, timeout: maybe(duration) }),
  node('assertSchema', { exists, subject: maybe(name), id: maybe(integer), timeout: maybe(duration) }),
  node('createConnector', { connectorKind, name, ifNotExists, properties: some(property) }),
  node('dropConnector', { name, ifExists }),
  node('describeConnector', { name }),
  node('showConnectors', { connectorKind: maybe(connectorKind) }),
  node('runScript', { file: awkwardText }),
  node('assertValues', { ...row, tombstone: boolean() }),
  node('assertSource', { sourceKind, name, columns, properties }),
);

export const statement = oneof(
  { arbitrary: plainStatement, weight: 9 },
  node('explainStatement', { statement: plainStatement }),
);
