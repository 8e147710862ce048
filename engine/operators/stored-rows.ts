import type { CompileContext } from '../codegen/context.js';
import { windowEndMs } from '../functions/datetime/local-days.js';
import type { TopStep } from '../plan/over-steps.js';
import type { AggregateStep, MaterializeStep } from '../plan/steps.js';
import type { StateReader } from '../state/open-state.js';
import type { KeyedRow } from '../state/state-reader.js';
import type { StoreSelection } from '../state/task-state.js';
import type { Key, Row } from '../types/value.js';
import { compileGroupReader, type GroupReader } from './aggregator.js';
import { rankedRows } from './over/ranks.js';
import { keyColumnTypes, padTo, wholeKeyTypes, windowedKey } from './shapes.js';
import { versionedRows } from './stored-versions.js';
import { windowRetentionMs } from '../plan/aggregate-stores.js';
import { storeName } from '../plan/stores-of.js';

export type StoredRow = KeyedRow;
/** The steps whose store pull queries read. */
export type StoringStep = MaterializeStep | AggregateStep | TopStep;

const PAGE_ROWS = 500;

/** A query reads each partition, and may be run many times. */
const groupReaders = new WeakMap<CompileContext, Readonly<{ step: AggregateStep; reader: GroupReader }>>();

/**
 * The rows that a step has committed, as it would emit them, in pages. The windows of one key come in
 * order of start, and expired ones are left out. Nothing is held open between two pages.
 */
export function* readStoredRows(
  step: StoringStep,
  reader: StateReader,
  selection: StoreSelection,
  context: CompileContext,
): Iterable<readonly StoredRow[]> {
  const rows =
    step.kind === 'materialize'
      ? tableRows(step, reader, selection)
      : step.kind === 'top'
        ? rankedRows(step, reader, selection)
        : groupRows(step, reader, selection, context);
  let page: StoredRow[] = [];
  for (const row of rows) {
    if (page.push(row) < PAGE_ROWS) continue;
    yield page;
    page = [];
  }
  if (page.length > 0) yield page;
}

function* tableRows(
  step: MaterializeStep,
  reader: StateReader,
  selection: StoreSelection,
): Iterable<StoredRow> {
  if (step.history) {
    yield* versionedRows(step, reader, selection);
    return;
  }
  const pad = padTo(step.shape.columns.length);
  for (const { key, row, timeMs } of reader.rows(
    storeName(step, 'rows'),
    wholeKeyTypes(step.shape),
    selection,
  )) {
    yield { key, row: pad(row), timeMs };
  }
}

function* groupRows(
  step: AggregateStep,
  reader: StateReader,
  selection: StoreSelection,
  context: CompileContext,
): Iterable<StoredRow> {
  if (groupReaders.get(context)?.step !== step)
    groupReaders.set(context, { step, reader: compileGroupReader(step, context) });
  const { result, upgrade } = groupReaders.get(context)!.reader;
  const rowOf = (key: Key, states: Row, timeMs: number): StoredRow => ({
    key,
    row: result(key, upgrade(states)),
    timeMs,
  });
  const store = storeName(step, 'groups');
  const { window } = step;
  if (window === undefined) {
    for (const { key, row, timeMs } of reader.rows(store, wholeKeyTypes(step.shape), selection)) {
      yield rowOf(key, row, timeMs);
    }
    return;
  }

  const source = { store, keyTypes: keyColumnTypes(step.shape), retentionMs: windowRetentionMs(window) };
  if (window.kind === 'time') {
    for (const { key, tag: startMs, row, timeMs } of reader.windows(source, selection)) {
      yield rowOf(windowedKey(key, startMs, windowEndMs(window, startMs)), row, timeMs);
    }
    return;
  }

  // Sessions are stored by their end, which is never before their start.
  const { min = 0, max = Infinity } = selection.windowStart ?? {};
  for (const { key, tag: startMs, row, timeMs: endMs } of reader.listItems(source, selection, min)) {
    if (startMs >= min && startMs <= max) yield rowOf(windowedKey(key, startMs, endMs), row, endMs);
  }
}
