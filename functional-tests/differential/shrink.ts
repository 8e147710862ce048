import type { Recipe } from './generate/choices.js';
import type { Change, DataSet } from './generate/data-set.js';
import { generateProbe, type Probe } from './generate/probe.js';
import { printQuery } from './print-query.js';
import { namesReadBy } from './query-tree.js';
import { compare, type Fault } from './run/compare.js';
import type { Subject } from './run/millrace.js';

export interface Failure {
  readonly data: DataSet;
  readonly probe: Probe;
  readonly fault: Fault;
}

/** Cuts the query and the data for as long as the same kind of fault remains. */
export async function shrink(subject: Subject, failure: Failure): Promise<Failure> {
  let best = failure;
  const tryCase = async (data: DataSet, probe: Probe): Promise<boolean> => {
    const fault = (await compare(subject, data, [probe]))[0]!.fault;
    if (fault?.kind !== failure.fault.kind || fault.view !== failure.fault.view) return false;
    best = { data, probe, fault };
    return true;
  };
  const shrinkData = (): Promise<boolean> =>
    descend(
      () => smallerDataSets(best.data, best.probe),
      (data) => tryCase(data, best.probe),
    );
  const shrinkQuery = (): Promise<boolean> =>
    descend(
      () => smallerProbes(best.probe, best.data),
      (probe) => tryCase(best.data, probe),
    );
  // The query goes first: a simpler one is more likely to keep failing while it has all the data.
  await shrinkQuery();
  while ((await shrinkData()) && (await shrinkQuery()));
  return best;
}

/** Takes candidates until none is accepted, and returns whether any was. */
async function descend<Candidate>(
  list: () => Candidate[],
  accept: (candidate: Candidate) => Promise<boolean>,
): Promise<boolean> {
  let hasShrunk = false;
  let candidates = list();
  // After a success it goes on from the same place, as earlier candidates have just been refused.
  for (let at = 0, refused = 0; refused < candidates.length;) {
    if (await accept(candidates[at % candidates.length]!)) {
      hasShrunk = true;
      candidates = list();
      refused = 0;
    } else {
      at++;
      refused++;
    }
  }
  return hasShrunk;
}

function smallerProbes(probe: Probe, { sources }: DataSet): Probe[] {
  const textOf = ({ stored, pulled }: Probe): string =>
    printQuery(stored, 'persistent') + printQuery(pulled, 'pull');
  const { length } = textOf(probe);
  const byText = new Map<string, Probe>();
  for (const recipe of cutsOf(probe.recipe)) {
    const candidate = generateProbe(recipe, sources);
    byText.set(textOf(candidate), candidate);
  }
  return [...byText]
    .filter(([text]) => text.length < length)
    .sort(([a], [b]) => a.length - b.length)
    .map(([, candidate]) => candidate);
}

/** Each recipe that lacks one part or pick, or has a part's descendant in the part's place. */
function cutsOf(recipe: Recipe): Recipe[] {
  const { picks, parts } = recipe;
  return [
    ...descendantsOf(recipe).filter(({ role }) => role === recipe.role),
    ...Object.keys(picks).map((label) => ({ ...recipe, picks: without(picks, label) })),
    ...Object.entries(parts).flatMap(([label, part]) => [
      { ...recipe, parts: without(parts, label) },
      ...cutsOf(part).map((cut) => ({ ...recipe, parts: { ...parts, [label]: cut } })),
    ]),
  ];
}

function descendantsOf({ parts }: Recipe): Recipe[] {
  return Object.values(parts).flatMap((part) => [part, ...descendantsOf(part)]);
}

function without<Entry>(entries: Record<string, Entry>, label: string): Record<string, Entry> {
  return Object.fromEntries(Object.entries(entries).filter(([name]) => name !== label));
}

function smallerDataSets(data: DataSet, probe: Probe): DataSet[] {
  const { sources, rounds } = data;
  const changes = rounds.flat();
  const dropping = (dropped: readonly Change[]): DataSet => ({
    ...data,
    rounds: rounds.map((round) => round.filter((change) => !dropped.includes(change))),
  });
  const read = namesReadBy(probe.stored);
  const unread = changes.filter(({ source }) => !read.includes(source));
  const candidates = unread.length > 0 ? [dropping(unread)] : [];
  if (data.evicting) candidates.push({ ...data, evicting: false });
  if (data.raceSeed !== undefined) candidates.push({ ...data, raceSeed: undefined });
  for (let size = changes.length; size >= 1; size = Math.floor(size / 2)) {
    for (let at = 0; at < changes.length; at += size) candidates.push(dropping(changes.slice(at, at + size)));
  }
  for (const source of sources.filter(({ name, partitions }) => partitions > 1 && read.includes(name))) {
    candidates.push({
      ...data,
      sources: sources.map((each) => (each === source ? { ...each, partitions: 1 } : each)),
    });
  }
  return candidates;
}
