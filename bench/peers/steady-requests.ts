import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, percentile } from '../run.js';

const CONNECTIONS = 64;

export interface Question {
  readonly body: string;
  /** A part of the right answer. */
  readonly expected: string;
}

export interface Answers {
  readonly perSecond: number;
  readonly medianMs: number;
  readonly p99Ms: number;
}

interface Line {
  readonly socket: Socket;
  dueMs: number;
  expected: string;
  received: string;
}

/**
 * Posts requests at a fixed rate, and times each from when it was due. It speaks HTTP/1.1 itself, as Node's
 * client would take more of the shared cores than the server does.
 */
export async function sendSteadily(
  url: URL,
  perSecond: number,
  seconds: number,
  ask: () => Question,
): Promise<Answers> {
  const total = perSecond * seconds;
  const times: number[] = [];
  const lines = await Promise.all(Array.from({ length: CONNECTIONS }, () => openLine(url)));
  const free = [...lines];
  const startMs = performance.now();
  let sent = 0;
  let failure: Error | undefined;

  const sendDue = (): void => {
    const nowMs = performance.now();
    for (
      let dueMs;
      sent < total && free.length > 0 && (dueMs = startMs + (1000 * sent) / perSecond) <= nowMs;
      sent++
    ) {
      const { body, expected } = ask();
      const line = Object.assign(free.pop()!, { dueMs, expected, received: '' });
      line.socket.write(
        `POST ${url.pathname} HTTP/1.1\r\nhost: ${url.host}\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
      );
    }
  };
  for (const line of lines) {
    line.socket.on('error', (error) => (failure = error));
    line.socket.on('data', (text: string) => {
      if (!isWhole((line.received += text))) return;
      if (!line.received.includes(line.expected))
        failure = new Error(`A wrong answer came: ${line.received}`);
      times.push(performance.now() - line.dueMs);
      free.push(line);
      if (free.length === 1) sendDue();
    });
  }
  for (; times.length < total && failure === undefined; await sleep(1)) sendDue();
  const elapsedMs = performance.now() - startMs;
  for (const { socket } of lines) socket.destroy();
  if (failure) throw failure;
  return { perSecond: (1000 * total) / elapsedMs, medianMs: median(times), p99Ms: percentile(times, 0.99) };
}

async function openLine({ hostname, port }: URL): Promise<Line> {
  const socket = connect({ host: hostname, port: Number(port), noDelay: true }).setEncoding('latin1');
  await once(socket, 'connect');
  return { socket, dueMs: 0, expected: '', received: '' };
}

function isWhole(response: string): boolean {
  const headEnd = response.indexOf('\r\n\r\n');
  return (
    headEnd >= 0 && response.length >= headEnd + 4 + Number(/content-length: (\d+)/i.exec(response)?.[1] ?? 0)
  );
}
