import { schemaTypeOf } from '../../engine/formats/languages.js';
import { subjectOf } from '../../engine/formats/schemas.js';
import { Catalog, type Source } from '../../engine/planner/catalog.js';
import { compilePattern } from '../../engine/log/internal-topics.js';
import { UsageError } from '../../engine/types/errors.js';
import type { Entity } from '../instance-api.js';
import type { Services } from '../services.js';
import { plainCommand } from './command-runner.js';
import { successOf } from './command-state.js';
import type { Turn } from './turn.js';

const COMMAND_ID = 'cluster/TerminateCluster/terminate';
const MESSAGE = 'The cluster is terminated.';
const STATEMENT = 'TERMINATE CLUSTER;';
// Matching takes linear time, but compiling grows with a pattern's length and its counted repeats.
const MAX_PATTERNS = 1000;
const MAX_PATTERN_LENGTH = 500;
const MAX_INSTRUCTIONS = 100_000;

export type TopicMatcher = (topic: string) => boolean;

/** Throws UsageError for a list that it cannot use, before anything has changed. */
export function topicMatcher(patterns: readonly string[]): TopicMatcher {
  const tooLarge = new UsageError(
    'deleteTopicList is too large',
    `It takes up to ${MAX_PATTERNS} simple patterns of up to ${MAX_PATTERN_LENGTH} characters.`,
  );
  if (patterns.length > MAX_PATTERNS || patterns.some(({ length }) => length > MAX_PATTERN_LENGTH))
    throw tooLarge;
  let instructions = 0;
  const compiled = patterns.map((source) => {
    const pattern = compilePattern(source);
    if ((instructions += pattern.programSize()) > MAX_INSTRUCTIONS) throw tooLarge;
    return pattern;
  });
  return (topic) => compiled.some((pattern) => pattern.matches(topic));
}

/** One command does it all, so any node can finish the work after a crash. The caller holds the command lock. */
export async function terminateCluster(
  { commands, engine }: Services,
  turn: Turn,
  isDoomed: TopicMatcher,
): Promise<Entity> {
  const { sources } = commands.catalog;
  const changes = commands.catalog.changesTo(new Catalog());
  // What no query made cannot be made again, so no pattern reaches it.
  const doomed = [...sources.values()].filter(
    ({ origin, layout }) => origin === 'derived' && isDoomed(layout.topic),
  );
  const commandSequenceNumber = await turn.run({
    planned: {
      ...plainCommand(COMMAND_ID, MESSAGE),
      changes,
      deleteTopics: [...new Set(doomed.map(({ layout }) => layout.topic))],
      deleteSubjects: [...new Set(doomed.flatMap(subjectsOf))],
    },
    statement: STATEMENT,
    settings: {},
    // A node that was down still has the old queries' files, so in a cluster no id is used twice.
    nextQuerySequence: engine.log.distributed ? commands.state.querySequence : 0,
    startsAfresh: true,
  });
  return {
    '@type': 'currentStatus',
    statementText: STATEMENT,
    commandId: COMMAND_ID,
    commandStatus: successOf({ message: MESSAGE }),
    commandSequenceNumber,
    warnings: [],
  };
}

function subjectsOf({ layout }: Source): string[] {
  const sides = (['key', 'value'] as const).filter((side) => schemaTypeOf(layout[`${side}Format`].name));
  return sides.map((side) => subjectOf({ topic: layout.topic, side }));
}
