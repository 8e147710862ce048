import { identifier, MillraceError, sql, type Client } from '../../client/index.js';
import * as T from '../../engine/types/sql-type.js';
import type { FieldInfo, SchemaInfo } from '../../server/entities/schemas.js';

export interface TargetColumn extends T.Field {
  readonly isKey: boolean;
}

/** The stream or table that takes the rows. */
export interface Target {
  readonly name: string;
  readonly columns: readonly TargetColumn[];
  /** The column that gives rows their time. */
  readonly timestamp: string | undefined;
}

type Listed = readonly Readonly<{ name: string }>[];

/** Undefined if there is no such stream or table. */
export async function findTarget(client: Client, name: string): Promise<Target | undefined> {
  try {
    const [entity] = await client.execute(sql`DESCRIBE ${identifier(name)};`);
    const { fields, timestamp } = entity!.sourceDescription as { fields: FieldInfo[]; timestamp: string };
    const columns = fields
      .filter(({ type }) => type !== 'HEADER')
      .map((field) => ({ name: field.name, type: typeOf(field.schema), isKey: field.type === 'KEY' }));
    return { name, columns, timestamp: timestamp || undefined };
  } catch (error) {
    if (!(error instanceof MillraceError) || error.status !== 400) throw error;
    const [streams, tables] = await client.execute('SHOW STREAMS; SHOW TABLES;');
    const sources = [...(streams!.streams as Listed), ...(tables!.tables as Listed)];
    if (sources.some((source) => source.name === name)) throw error;
    return undefined;
  }
}

export async function hasTopic(client: Client, topic: string): Promise<boolean> {
  const [entity] = await client.execute('SHOW ALL TOPICS;');
  return (entity!.topics as Listed).some(({ name }) => name === topic);
}

function typeOf({ type, fields, memberSchema, parameters }: SchemaInfo): T.SqlType {
  switch (type) {
    case 'DECIMAL':
      return T.decimal(parameters!.precision, parameters!.scale);
    case 'ARRAY':
      return T.arrayOf(typeOf(memberSchema!));
    case 'MAP':
      return T.mapOf(T.STRING, typeOf(memberSchema!));
    case 'STRUCT':
      return T.structOf(fields!.map(({ name, schema }) => ({ name, type: typeOf(schema) })));
    default:
      return { kind: type } as T.PrimitiveType;
  }
}
