import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import mqttPacket, { type Packet } from 'mqtt-packet';
import { createWebSocketStream, WebSocket } from 'ws';
import { classify } from '../../net/socket/errors.ts';
import type { VU } from '../../runtime/vu.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';
import type { Broker } from './settings.ts';

// The library would otherwise keep 65,536 buffers in each worker.
(mqttPacket.writeToStream as unknown as { cacheNumbers: boolean }).cacheNumbers = false;

export interface TransportListener {
  opened(): void;
  received(packet: Packet): void;
  /** May be called more than once. */
  closed(error: string): void;
}

/** Carries MQTT packets over TCP, TLS or a WebSocket. */
export class Transport {
  readonly socket: PendingSocket;
  private stream: Duplex | null = null;

  constructor(vu: VU, broker: Broker, timeout: number, listener: TransportListener) {
    const { host, port, secure, isWebSocket } = broker;
    const way = isWebSocket ? { alpn: ['http/1.1'] } : { proxy: false };
    this.socket = new PendingSocket(vu, { host, port, secure, timeout, ...way });
    const parser = mqttPacket
      .parser()
      .on('packet', (packet) => listener.received(packet))
      .on('error', () => listener.closed('mqtt: the answer is not valid MQTT'));
    this.socket.opened
      .then((socket) => (isWebSocket ? upgrade(broker.url, socket) : socket))
      .then((stream) => {
        this.stream = stream
          .on('data', (data) => parser.parse(data))
          .on('error', (error) => listener.closed(classify(error, 'transfer').message))
          .on('end', () => listener.closed('mqtt: the broker closed the connection'));
        listener.opened();
      })
      .catch((error) => listener.closed(error.message));
  }

  get isPaused(): boolean {
    return this.stream?.isPaused() ?? false;
  }

  /** `sent` is not called if the connection fails first. */
  send(packet: Packet, sent?: () => void): void {
    this.stream?.write(mqttPacket.generate(packet), sent && ((error) => error || sent()));
  }

  pause(): void {
    this.stream?.pause();
  }

  resume(): void {
    this.stream?.resume();
  }

  /** Closes our side, after what has been sent. */
  end(): void {
    this.stream?.resume().end();
  }

  close(): void {
    this.stream?.destroy();
    this.socket.close();
  }
}

async function upgrade(url: string, socket: Socket): Promise<Duplex> {
  const webSocket = new WebSocket(url, 'mqtt', { createConnection: () => socket, perMessageDeflate: false });
  await once(webSocket, 'open');
  return createWebSocketStream(webSocket);
}
