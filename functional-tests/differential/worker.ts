import { parentPort } from 'node:worker_threads';
import { askMillrace } from './run/millrace.js';
import { runTrial } from './trial.js';

export interface TrialRequest {
  readonly seed: number;
  readonly count: number;
}

parentPort!.on('message', ({ seed, count }: TrialRequest) => {
  // A rejection ends the thread, and reaches the main one as an error.
  void runTrial(askMillrace, seed, count).then((outcomes) => parentPort!.postMessage(outcomes));
});
