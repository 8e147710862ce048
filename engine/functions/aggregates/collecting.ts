import { equalValues, identityOf } from '../../types/compare.js';
import { isStandard, numberSetting } from '../../types/settings.js';
import type { Value } from '../../types/value.js';
import { aggregate, over, signatures } from '../builders.js';
import type { Accumulator, CallSite } from '../definition.js';
import { array, bigint, map, string, T } from '../params.js';

const MAX_HISTOGRAM_KEYS = 1000;

/** A negative limit, the default, means none. */
function limitOf(site: CallSite, setting: string): number {
  const limit = numberSetting(site.settings, setting, -1);
  return limit < 0 ? Infinity : limit;
}

/** In standard mode, NULL is no value to collect. */
function byNullRule(site: CallSite, collector: Accumulator): Accumulator {
  if (!isStandard(site.settings)) return collector;
  const skipping = (method: 'add' | 'remove') => (state: Value, value: Value) =>
    value === null ? state : collector[method]!(state as never, value as never);
  return { ...collector, add: skipping('add'), ...('remove' in collector && { remove: skipping('remove') }) };
}

function collectList(limit: number): Accumulator {
  return {
    initial: () => [],
    add(items: Value[], value: Value) {
      if (items.length < limit) items.push(value);
      return items;
    },
    remove(items: Value[], value: Value) {
      const index = items.findLastIndex((item) => equalValues(item, value));
      if (index >= 0) items.splice(index, 1);
      return items;
    },
    merge: (earlier: Value[], later: Value[]) => earlier.concat(later).slice(0, limit),
    result: (items: Value[]) => items.slice(),
  };
}

/** A list with a limit has forgotten the value that would move up, so it can only merge. */
function slidingList(limit: number): Accumulator {
  const list = collectList(limit);
  delete list.remove;
  const remove = (items: Value[], value: Value): Value[] => {
    items.splice(
      items.findIndex((item) => equalValues(item, value)),
      1,
    );
    return items;
  };
  return limit === Infinity ? { ...list, remove } : list;
}

function collectSet(limit: number): Accumulator {
  return {
    initial: () => [],
    add(items: Value[], value: Value) {
      if (items.length < limit && !items.some((item) => equalValues(item, value))) items.push(value);
      return items;
    },
    merge(earlier: Value[], later: Value[]) {
      const seen = new Set(earlier.map(identityOf));
      return earlier.concat(later.filter((item) => !seen.has(identityOf(item)))).slice(0, limit);
    },
    result: (items: Value[]) => items.slice(),
  };
}

type Counts = Map<Value, number>;

function countKey(counts: Counts, key: Value, change: number): Counts {
  const count = (counts.get(key) ?? 0) + change;
  if (count <= 0) counts.delete(key);
  else if (counts.size < MAX_HISTOGRAM_KEYS || counts.has(key)) counts.set(key, count);
  return counts;
}

const histogram: Accumulator = {
  initial: () => new Map(),
  add: (counts: Counts, key: Value) => countKey(counts, key, 1),
  remove: (counts: Counts, key: Value) => countKey(counts, key, -1),
  merge(earlier: Counts, later: Counts) {
    for (const [key, count] of later) countKey(earlier, key, count);
    return earlier;
  },
  result: (counts: Counts) => new Map(counts),
};

/** Each distinct value and its number of rows, by the value's identity. */
type Tally = Map<Value, [value: Value, count: number]>;

function tally(state: Tally, value: Value, change: number): Tally {
  const identity = identityOf(value);
  const count = (state.get(identity)?.[1] ?? 0) + change;
  if (count > 0) state.set(identity, [value, count]);
  else state.delete(identity);
  return state;
}

const onlyValue: Accumulator = {
  initial: () => new Map(),
  add: (state: Tally, value: Value) => tally(state, value, 1),
  remove: (state: Tally, value: Value) => tally(state, value, -1),
  merge(earlier: Tally, later: Tally) {
    for (const [value, count] of later.values()) tally(earlier, value, count);
    return earlier;
  },
  result: (state: Tally) => (state.size === 1 ? state.values().next().value![0] : null),
};

export const collectingAggregates = [
  aggregate('COLLECT_LIST', {
    doc: 'All values in order of arrival, up to ksql.functions.collect_list.limit. NULLs count, except in standard mode.',
    examples: [over(['4', 'NULL', '4'], 'COLLECT_LIST(X)', '[4, null, 4]')],
    overloads: signatures([T('value')], array(T), {
      prepare: (site) =>
        byNullRule(
          site,
          (site.slides ? slidingList : collectList)(limitOf(site, 'ksql.functions.collect_list.limit')),
        ),
    }),
  }),
  aggregate('COLLECT_SET', {
    doc: 'The distinct values in order of arrival, up to ksql.functions.collect_set.limit. NULL counts, except in standard mode.',
    examples: [over(['4', '2', '4'], 'COLLECT_SET(X)', '[4, 2]')],
    overloads: signatures([T('value')], array(T), {
      prepare: (site) => byNullRule(site, collectSet(limitOf(site, 'ksql.functions.collect_set.limit'))),
    }),
  }),
  aggregate('HISTOGRAM', {
    doc: `The number of rows for each of the first ${MAX_HISTOGRAM_KEYS} distinct values. NULL counts, except in standard mode.`,
    examples: [over(["'elm'", "'oak'", "'elm'"], 'HISTOGRAM(X)', '{elm=2, oak=1}')],
    overloads: signatures([string('value')], map(string, bigint), {
      prepare: (site) => byNullRule(site, histogram),
    }),
  }),
  aggregate('ATTR', {
    doc: 'The value that all rows of the group share, or NULL if they differ. NULL counts as a value, except in standard mode.',
    examples: [over(['4', '4'], 'ATTR(X)', '4'), over(['4', '5'], 'ATTR(X)', null)],
    overloads: signatures([T('value')], T, { prepare: (site) => byNullRule(site, onlyValue) }),
  }),
];
