import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import {
  createServer as createHttp2Server,
  type Http2Server,
  type Http2ServerRequest,
  type Http2ServerResponse,
  type Http2Session,
} from 'node:http2';
import type { AddressInfo, Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { sniffProtocol, type Protocol } from './sniff-protocol.js';
import { TlsHandshakes, type Greeted } from './tls-handshakes.js';
import { routeUpgrade, WebSocketOnlyRequest } from './upgrade.js';

/** Longer than the minute after which most proxies drop an idle connection, so that they close first. */
const KEEP_ALIVE_MS = 72_000;
/** A WebSocket's statement travels in its URL. */
const MAX_HEADER_BYTES = 64 * 1024;
/** The protocol's default of 64 KiB would cut a stream of inserts into small batches. */
const HTTP2_WINDOW_BYTES = 1024 * 1024;
const HTTP2_MAX_STREAMS = 1000;
const HTTP2_SESSION_MEGABYTES = 128;
/** How long shutdown waits for a client that has stopped reading or sending. */
const SHUTDOWN_GRACE_MS = 5000;
const IDLE_SWEEP_MS = 10;

export interface BoundPort {
  readonly port: number;
  /** Stops listening, and resolves once the requests under way are answered. */
  close(): Promise<void>;
}

/** Serves HTTP/1.1 and HTTP/2 on one port. With port 0, the system picks a free one. */
export async function listenOn(
  host: string,
  wantedPort: number,
  handler: RequestListener,
  tls?: TlsOptions,
): Promise<BoundPort> {
  // Clients differ in which of localhost's addresses they try.
  const [main, ...others] =
    host === 'localhost' ? (await lookup(host, { all: true })).map(({ address }) => address) : [host];
  const first = new Listener(handler, tls);
  const port = await first.listen(main ?? host, wantedPort);
  const listeners = [first];
  for (const address of others) {
    const listener = new Listener(handler, tls);
    listeners.push(listener);
    // A machine may list an IPv6 address that it cannot use.
    await listener.listen(address, port).catch(() => undefined);
  }
  return { port, close: async () => void (await Promise.all(listeners.map((each) => each.close()))) };
}

class Listener {
  private readonly http1: Server;
  private readonly sockets = new Set<Socket>();
  /** The sockets that have not yet shown their protocol. */
  private readonly silent = new Set<Socket>();
  private readonly sessions = new Set<Http2Session>();
  private readonly serve: Readonly<Record<Protocol, (socket: Socket) => void>>;
  private readonly handshakes?: TlsHandshakes;

  constructor(handler: RequestListener, tls: TlsOptions | undefined) {
    this.handshakes = tls && new TlsHandshakes(tls, KEEP_ALIVE_MS);
    const http1 = (this.http1 = createHttp1(handler));
    const http2 = createHttp2(handler).on('session', (session) => {
      this.sessions.add(session.once('close', () => this.sessions.delete(session)));
    });
    // The HTTP/1.1 server owns the port, as only then does it time out and close its connections.
    const [parseHttp1] = http1.listeners('connection') as [(socket: Socket) => void];
    http1.off('connection', parseHttp1).on('connection', (socket) => void this.accept(socket));
    this.serve = {
      'http/1.1': (socket) => parseHttp1.call(http1, socket.resume()),
      h2: (socket) => http2.emit('connection', Object.assign(socket, { allowHalfOpen: false })),
    };
  }

  async listen(host: string, port: number): Promise<number> {
    await once(this.http1.listen({ host, port }), 'listening');
    return (this.http1.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.http1.close(resolve));
    for (const socket of this.silent) socket.destroy();
    for (const session of this.sessions) session.close();
    // A kept-alive connection turns idle only once its response has ended, and nothing announces that.
    const sweep = setInterval(() => this.http1.closeIdleConnections(), IDLE_SWEEP_MS);
    const deadline = setTimeout(() => this.sockets.forEach((socket) => socket.destroy()), SHUTDOWN_GRACE_MS);
    await closed;
    clearInterval(sweep);
    clearTimeout(deadline);
  }

  private async accept(socket: Socket): Promise<void> {
    this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
    this.silent.add(socket);
    const greeted = await (this.handshakes?.greet(socket) ?? greetInClearText(socket));
    this.silent.delete(socket);
    if (greeted !== undefined) this.serve[greeted.protocol](greeted.socket);
  }
}

async function greetInClearText(socket: Socket): Promise<Greeted | undefined> {
  const protocol = await sniffProtocol(socket, KEEP_ALIVE_MS);
  return protocol && { socket, protocol };
}

function createHttp1(handler: RequestListener): Server {
  const server = createServer(
    {
      IncomingMessage: WebSocketOnlyRequest,
      keepAliveTimeout: KEEP_ALIVE_MS,
      maxHeaderSize: MAX_HEADER_BYTES,
    },
    handler,
  );
  // A stream of inserts is one request for as long as its client likes.
  server.requestTimeout = 0;
  return server.on('upgrade', (request, socket, head) => routeUpgrade(handler, request, socket, head));
}

function createHttp2(handler: RequestListener): Http2Server {
  // Node's HTTP/2 requests and responses mimic those of HTTP/1.1, and Fastify takes both.
  const route = handler as unknown as (request: Http2ServerRequest, response: Http2ServerResponse) => void;
  const options = {
    maxSessionMemory: HTTP2_SESSION_MEGABYTES,
    settings: { initialWindowSize: HTTP2_WINDOW_BYTES, maxConcurrentStreams: HTTP2_MAX_STREAMS },
  };
  const server = createHttp2Server(options, (request, response) => {
    // Node resets a stream whose body nobody reads, and ksqlDB's Java client sends one with GET.
    if (request.method === 'GET') request.resume();
    route(request, response);
  });
  return server.on('session', (session) => session.setLocalWindowSize(HTTP2_WINDOW_BYTES));
}
