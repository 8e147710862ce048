import type { Cell, Column, ColumnType } from '../query-tree.js';
import type { Random } from './choices.js';

export interface Source {
  readonly name: string;
  readonly kind: 'stream' | 'table';
  /** A table that has all its changes before any stream has a row, so that streams meet its final rows. */
  readonly settled: boolean;
  readonly keys: readonly Column[];
  readonly values: readonly Column[];
  readonly partitions: number;
}

export interface Change {
  readonly source: string;
  readonly key: readonly Cell[];
  /** Null deletes the key's row. */
  readonly values: readonly Cell[] | null;
  readonly timeMs: number;
}

export interface DataSet {
  readonly sources: readonly Source[];
  /** Each round is written at once. The first has the changes of the settled table. */
  readonly rounds: readonly (readonly Change[])[];
  /** Whether operators may merge the updates of a key. */
  readonly coalescing: boolean;
  /** Whether stores may cache nothing, so that all state is written out and read back. */
  readonly evicting: boolean;
  /** With a seed, reads lag and rounds overlap. Without, each round is drained before the next. */
  readonly raceSeed?: number;
}

/** Few, so that rows collide. The first is the one that literals shrink to. */
export const CELLS: Readonly<Record<ColumnType, readonly Cell[]>> = {
  INT: [1, 0, 2, 3, -1],
  BIGINT: [1, 0, 2, -1, 3_000_000_000],
  DECIMAL: [1, 0, 2, -1],
  DOUBLE: [1, 0, 2],
  STRING: ['a', 'b', 'ab', '', '1'],
  BOOLEAN: [true, false],
};

const KEY_TYPES = ['INT', 'INT', 'BIGINT', 'STRING'] as const;
const VALUE_TYPES = ['INT', 'BIGINT', 'STRING', 'BOOLEAN'] as const;
const STEP_MS = 10;

export function generateDataSet(random: Random): DataSet {
  const sources = generateSources(random);
  const settled = sources.filter((source) => source.settled);
  const moving = sources.filter((source) => !source.settled);
  let count = 0;
  const round = (from: readonly Source[], size: number): Change[] =>
    Array.from({ length: size }, () => generateChange(random, pick(random, from), count++));
  const laterRounds = 2 + random(3);
  return {
    sources,
    rounds: [
      round(settled, 4 + random(10)),
      ...Array.from({ length: laterRounds }, () => round(moving, 1 + random(Math.floor(130 / laterRounds)))),
    ],
    coalescing: random(2) === 0,
    evicting: random(3) === 0,
    raceSeed: random(2) === 0 ? random(2 ** 30) : undefined,
  };
}

function generateSources(random: Random): Source[] {
  // Most keys share a type, and every source has a value of it, so that any two can be joined in several ways.
  const usual = pick(random, KEY_TYPES);
  const source = (name: string, kind: Source['kind'], keyCount: number): Source => ({
    name,
    kind,
    settled: name === 'lookup',
    keys: columns('k', [usual, pick(random, [usual, ...VALUE_TYPES])].slice(0, keyCount)),
    values: columns('v', [usual, pick(random, ['INT', 'BIGINT'] as const), pick(random, VALUE_TYPES)]),
    partitions: 1 + random(4),
  });
  const keyCount = (): number => (random(3) === 0 ? 2 : 1);
  return [
    source('t1', 'table', 1),
    source('t2', 'table', keyCount()),
    source('t3', 'table', 1 + random(2)),
    source('lookup', 'table', keyCount()),
    source('s1', 'stream', 1),
    source('s2', 'stream', keyCount()),
  ];
}

function columns(prefix: string, types: readonly ColumnType[]): Column[] {
  return types.map((type, index) => ({ name: `${prefix}${index + 1}`, type }));
}

function generateChange(random: Random, source: Source, index: number): Change {
  const isTable = source.kind === 'table';
  const cell = ({ type }: Column, nullPercent: number, range = Infinity): Cell =>
    random(100) < nullPercent ? null : pick(random, CELLS[type].slice(0, range));
  const keyRange = source.keys.length > 1 ? 3 : Infinity;
  return {
    source: source.name,
    key: source.keys.map((column) => cell(column, isTable ? 0 : 10, keyRange)),
    values: isTable && random(100) < 20 ? null : source.values.map((column) => cell(column, 18)),
    // Tasks read by time, so jitter varies how their inputs interleave.
    timeMs: index * STEP_MS + (isTable ? random(20 * STEP_MS) : 0),
  };
}

function pick<Option>(random: Random, options: readonly Option[]): Option {
  return options[random(options.length)]!;
}
