import { BoundedCall } from '../engine/runtime/figures/bounded-call.js';
import type { Services } from './services.js';

const LOG_WAIT_MS = 2000;

/**
 * Returns the check that says why a node should get no requests, if there is a reason. Anyone may ask, so the
 * reasons name no host or topic. A failing query is none: it takes a request to mend it.
 */
export function readinessCheck({ engine, commands, isClosing }: Services): () => Promise<string | undefined> {
  const { follower } = commands;
  const hasCommandTopic = new BoundedCall(
    async () => (await engine.log.describeTopic(follower.commandLog.topic)) !== undefined,
    LOG_WAIT_MS,
  );
  return async () => {
    const found = isClosing() ? undefined : await hasCommandTopic.ask();
    if (isClosing()) return 'The server is stopping.';
    if (found === undefined) return `The log is out of reach: it gave no answer within ${LOG_WAIT_MS} ms.`;
    if (!found) return 'The command topic is gone from the log.';
    if (follower.stall)
      return 'Commands are stalled at a record that this node cannot apply. See /healthcheck.';
    if (follower.readFault) return 'This node cannot read the command log. See /healthcheck.';
    return undefined;
  };
}
