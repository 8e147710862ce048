import type { Socket } from 'node:net';
import { createServer, type Server, type TlsOptions, type TLSSocket } from 'node:tls';
import type { Protocol } from './sniff-protocol.js';

/** A connection that is ready for HTTP. */
export interface Greeted {
  readonly socket: Socket;
  readonly protocol: Protocol;
}

const endsOf = (socket: Socket): string =>
  `${socket.localAddress} ${socket.remoteAddress} ${socket.remotePort}`;

/** Does the TLS handshakes of connections that another server has accepted. */
export class TlsHandshakes {
  private readonly server: Server;
  /** Node does not say which connection a TLS socket wraps, so they are paired by their addresses. */
  private readonly pending = new Map<string, (socket: TLSSocket) => void>();

  constructor(options: TlsOptions, handshakeTimeout: number) {
    const ALPNProtocols: Protocol[] = ['h2', 'http/1.1'];
    this.server = createServer({ ...options, ALPNProtocols, handshakeTimeout }, (socket) => {
      const resolve = this.pending.get(endsOf(socket));
      if (resolve === undefined) socket.destroy();
      else resolve(socket);
    }).on('tlsClientError', (_error, socket) => socket.destroy());
  }

  /** Resolves with undefined if the handshake fails or the client leaves. */
  async greet(plain: Socket): Promise<Greeted | undefined> {
    const ends = endsOf(plain);
    const socket = await new Promise<TLSSocket | undefined>((resolve) => {
      this.pending.set(ends, resolve);
      // Otherwise a client that hangs up in the handshake would hold its connection until the timeout.
      plain.allowHalfOpen = false;
      this.server.emit(
        'connection',
        plain.once('close', () => resolve(undefined)),
      );
    });
    this.pending.delete(ends);
    if (socket === undefined) return undefined;
    socket.allowHalfOpen = true;
    return { socket, protocol: socket.alpnProtocol === 'h2' ? 'h2' : 'http/1.1' };
  }
}
