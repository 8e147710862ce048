import { expect, test } from 'vitest';
import { openRig } from '../../engine/runtime/test-support/rig.js';
import { splitStatements } from '../../parser/split.js';
import { nodesOf } from './query-tree.js';
import { printReproduction } from './reproduction.js';
import { askMillrace } from './run/millrace.js';
import { shrink } from './shrink.js';
import { Tally } from './tally.js';
import { runTrial } from './trial.js';

const TRIALS = 30;
const FIRST_SEED = 1 + (Number(process.env.MILLRACE_TEST_SEED ?? 1) - 1) * TRIALS;

test('random queries give the answers that SQLite gives', async () => {
  const tally = new Tally();
  for (let seed = FIRST_SEED; seed < FIRST_SEED + TRIALS; seed++) {
    for (const outcome of await runTrial(askMillrace, seed)) {
      const { failure } = outcome;
      if (failure) expect.fail(`Seed ${seed}:\n${printReproduction(await shrink(askMillrace, failure))}`);
      tally.add(outcome);
    }
  }
  const unproven = [...tally.byFeature].filter(([, { withRows }]) => withRows === 0);
  expect(unproven).toEqual([]);
  expect(tally.all.withRows).toBeGreaterThan(tally.all.queries / 2);
});

async function firstFailure(subject) {
  for (let seed = 1; seed <= TRIALS; seed++) {
    const found = (await runTrial(subject, seed)).find(({ failure }) => failure);
    if (found) return found.failure;
  }
  return expect.fail('The planted fault was not caught');
}

test('a wrong join is caught, and shrinks to one join and one row', async () => {
  const withoutLeftJoins = (data, questions) =>
    askMillrace(
      data,
      questions.map((each) => ({ ...each, stored: each.stored.replaceAll('LEFT JOIN', 'INNER JOIN') })),
    );
  const failure = await firstFailure(withoutLeftJoins);
  expect(failure.data.rounds.flat().length).toBeGreaterThan(20);

  const small = await shrink(withoutLeftJoins, failure);
  expect(small.fault).toMatchObject({ kind: 'mismatch', view: 'result topic', actual: [] });
  expect(small.data.rounds.flat()).toHaveLength(1);
  expect(nodesOf(small.probe.stored).filter(({ kind }) => kind === 'join')).toMatchObject([{ type: 'LEFT' }]);

  // Pasted into a sound server, the case gives the row that was missing.
  const statements = splitStatements(printReproduction(small)).map(({ text }) => text);
  const select = statements.pop();
  const rig = await openRig();
  await rig.run(statements.join('\n'));
  await rig.engine.drain();
  expect(await rig.pull(select)).toHaveLength(1);
});

test.each(['result topic', 'pull query on the table', 'pull query on the sources'])(
  'a doubled row in the %s is caught',
  async (view) => {
    const doubling = async (data, questions) =>
      (await askMillrace(data, questions)).map((answer) => ({
        ...answer,
        [view]: [...answer[view].slice(0, 1), ...answer[view]],
      }));
    expect((await firstFailure(doubling)).fault).toMatchObject({ kind: 'mismatch', view });
  },
);

test.each([
  ['a refusal', 'SELECT nothing FROM t1', 'result topic', /NOTHING/],
  ['a row error', 'SELECT k1, 1 / 0 AS n FROM t1', 'server', /processing log/],
])('%s is a failure', async (_, stored, view, message) => {
  const planted = (data, [first, ...rest]) => askMillrace(data, [{ ...first, stored }, ...rest]);
  const [{ failure }] = await runTrial(planted, 1, 1);
  expect(failure.fault).toMatchObject({ kind: 'error', view, message: expect.stringMatching(message) });
});
