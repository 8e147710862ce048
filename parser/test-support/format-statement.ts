import type {
  ColumnDefinition,
  ColumnMarker,
  InsertValues,
  Name,
  Property,
  Statement,
  StatementOf,
} from '../ast.js';
import {
  formatExpression,
  formatList,
  formatString,
  formatTypeNode,
  nameText,
  words,
  formatDuration,
  formatQuery,
} from '../format.js';
import { isBareName, quote } from '../quoting.js';

/** A statement as SQL on one line, with its `;`. Parsing the result gives the same tree, apart from spans. */
export function formatStatement(statement: Statement): string {
  return `${formatBody(statement)};`;
}

function formatBody(node: Statement): string {
  switch (node.kind) {
    case 'query':
      return formatQuery(node);
    case 'createSource':
      return words(formatCreateHead(node), inParentheses(node.columns, formatColumn), formatWith(node));
    case 'createAsSelect':
      return words(
        formatCreateHead(node),
        inParentheses(node.headerColumns ?? [], formatColumn),
        formatWith(node),
        'AS',
        formatQuery(node.query),
      );
    case 'insertSelect':
      return words('INSERT INTO', nameText(node.target), formatWith(node), formatQuery(node.query));
    case 'insertValues':
      return `INSERT INTO ${formatRows(node, 'VALUES', node.rows)}`;
    case 'deleteRows':
      return words(
        'DELETE FROM',
        nameText(node.target),
        node.where && `WHERE ${formatExpression(node.where)}`,
      );
    case 'alterSource': {
      const additions = formatList(node.columns, (column) => `ADD COLUMN ${formatColumn(column)}`);
      return words('ALTER', node.sourceKind, nameText(node.name), additions);
    }
    case 'dropSource':
      return words(
        'DROP',
        node.sourceKind,
        droppedName(node),
        node.deleteTopic && 'DELETE TOPIC',
        node.cascade && 'CASCADE',
      );
    case 'createType':
      return `CREATE TYPE ${createdName(node)} AS ${formatTypeNode(node.type)}`;
    case 'dropType':
      return `DROP TYPE ${droppedName(node)}`;
    case 'controlQuery':
      return `${node.action} ${node.queryId ? nameText(node.queryId) : 'ALL'}`;
    case 'showSources':
      return words(`SHOW ${node.sourceKind}S`, node.extended && 'EXTENDED');
    case 'showQueries':
      return words('SHOW QUERIES', node.extended && 'EXTENDED');
    case 'showTopics':
      return words('SHOW', node.all && 'ALL', 'TOPICS', node.extended && 'EXTENDED');
    case 'show':
      return `SHOW ${node.what}`;
    case 'describeSource': {
      const name = node.name.text === 'TABLES' ? quote(node.name.text, '`') : nameText(node.name);
      return words('DESCRIBE', name, node.extended && 'EXTENDED');
    }
    case 'describeSources':
      return words(`DESCRIBE ${node.sourceKind}S`, node.extended && 'EXTENDED');
    case 'describeFunction':
      return `DESCRIBE FUNCTION ${nameText(node.name)}`;
    case 'explainQuery':
      return `EXPLAIN ${nameText(node.queryId)}`;
    case 'explainStatement':
      return `EXPLAIN ${formatBody(node.statement)}`;
    case 'print':
      return formatPrint(node);
    case 'set':
      return `SET ${formatString(node.name)}=${formatString(node.value)}`;
    case 'unset':
      return `UNSET ${formatString(node.name)}`;
    case 'alterSystem':
      return `ALTER SYSTEM ${formatString(node.name)}=${formatString(node.value)}`;
    case 'define':
      return `DEFINE ${nameText(node.name)} = ${formatString(node.value)}`;
    case 'undefine':
      return `UNDEFINE ${nameText(node.name)}`;
    case 'createConnector':
      return words('CREATE', node.connectorKind, 'CONNECTOR', createdName(node), formatWith(node));
    case 'dropConnector':
      return `DROP CONNECTOR ${droppedName(node)}`;
    case 'describeConnector':
      return `DESCRIBE CONNECTOR ${nameText(node.name)}`;
    case 'showConnectors':
      return words('SHOW', node.connectorKind, 'CONNECTORS');
    case 'runScript':
      return `RUN SCRIPT ${formatString(node.file)}`;
    case 'assertTopic':
    case 'assertSchema':
      return formatExistenceAssertion(node);
    case 'assertValues':
      return node.tombstone
        ? `ASSERT NULL VALUES ${formatRows(node, 'KEY', [node])}`
        : `ASSERT VALUES ${formatRows(node, 'VALUES', [node])}`;
    case 'assertSource': {
      const columns = inParentheses(node.columns, formatColumn);
      return words('ASSERT', node.sourceKind, nameText(node.name), columns, formatWith(node));
    }
  }
}

/** Nothing for an empty list. */
function inParentheses<Item>(items: readonly Item[], format: (item: Item) => string): string | false {
  return items.length > 0 && `(${formatList(items, format)})`;
}

function createdName(node: { name: Name; ifNotExists: boolean }): string {
  return words(node.ifNotExists && 'IF NOT EXISTS', nameText(node.name));
}

function droppedName(node: { name: Name; ifExists: boolean }): string {
  return words(node.ifExists && 'IF EXISTS', nameText(node.name));
}

/** For properties, topics and subjects, whose names are usually written as strings. */
function nameOrString({ text }: Name): string {
  return isBareName(text) ? text : formatString(text);
}

function formatCreateHead(node: StatementOf<'createSource' | 'createAsSelect'>): string {
  const readOnly = node.kind === 'createSource' && node.readOnly;
  return words(
    'CREATE',
    node.orReplace && 'OR REPLACE',
    readOnly && 'SOURCE',
    node.sourceKind,
    createdName(node),
  );
}

function formatWith({ properties }: { properties: readonly Property[] }): string | false {
  const list = inParentheses(
    properties,
    ({ name, value }) => `${nameOrString(name)}=${formatExpression(value)}`,
  );
  return list && `WITH ${list}`;
}

function formatColumn({ name, type, marker }: ColumnDefinition): string {
  return words(nameText(name), formatTypeNode(type), marker && formatMarker(marker));
}

function formatMarker(marker: ColumnMarker): string {
  switch (marker.kind) {
    case 'key':
      return 'KEY';
    case 'primaryKey':
      return 'PRIMARY KEY';
    case 'headers':
      return 'HEADERS';
    case 'header':
      return `HEADER(${formatString(marker.key)})`;
  }
}

function formatRows(
  node: StatementOf<'insertValues' | 'assertValues'>,
  keyword: 'VALUES' | 'KEY',
  rows: InsertValues['rows'],
): string {
  const values = formatList(rows, (row) => `(${formatList(row.values, formatExpression)})`);
  return words(nameText(node.target), inParentheses(node.columns, nameText), keyword, values);
}

function formatPrint({ topic, fromBeginning, interval, limit }: StatementOf<'print'>): string {
  return words(
    `PRINT ${nameOrString(topic)}`,
    fromBeginning && 'FROM BEGINNING',
    interval !== undefined && `INTERVAL ${interval}`,
    limit !== undefined && `LIMIT ${limit}`,
  );
}

function formatExistenceAssertion(node: StatementOf<'assertTopic' | 'assertSchema'>): string {
  const target =
    node.kind === 'assertTopic'
      ? words('TOPIC', nameOrString(node.topic), formatWith(node))
      : words(
          'SCHEMA',
          node.subject && `SUBJECT ${nameOrString(node.subject)}`,
          node.id !== undefined && `ID ${node.id}`,
        );
  return words(
    'ASSERT',
    !node.exists && 'NOT EXISTS',
    target,
    node.timeout && `TIMEOUT ${formatDuration(node.timeout)}`,
  );
}
