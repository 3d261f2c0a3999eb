declare module 'k6/x/tcp' {
  export type SocketState = 'disconnected' | 'opening' | 'open' | 'destroyed';

  export interface SocketOptions {
    tags?: Record<string, string>;
  }

  export interface ConnectOptions extends SocketOptions {
    port: number | string;
    /** The default is `localhost`. */
    host?: string;
    tls?: boolean;
  }

  export interface WriteOptions extends SocketOptions {
    /** Of a string. The default is `utf8`. */
    encoding?: 'utf8' | 'utf-8' | 'ascii' | 'base64' | 'base64url' | 'hex';
  }

  /** Once it connects, the iteration lasts until it has closed. */
  export class Socket {
    constructor(options?: SocketOptions);
    readonly ready_state: SocketState;
    readonly connected: boolean;
    readonly local_ip: string | undefined;
    readonly local_port: number | undefined;
    readonly remote_ip: string | undefined;
    readonly remote_port: number | undefined;
    readonly bytes_written: number;
    readonly bytes_read: number;
    connect(port: number | string, host?: string): Promise<void>;
    connect(options: ConnectOptions): Promise<void>;
    write(data: string | ArrayBuffer | ArrayBufferView, options?: WriteOptions): Promise<void>;
    /** Asks for a `timeout` event after this many milliseconds without data. The socket stays open. 0 turns it off. */
    setTimeout(timeout: number): this;
    destroy(): void;
    /** Replaces the event's earlier handler. */
    on(event: 'connect' | 'close' | 'timeout', listener: (nothing: undefined) => void): void;
    on(event: 'data', listener: (data: Uint8Array) => void): void;
    on(event: 'error', listener: (error: Error) => void): void;
  }

  const tcp: { Socket: typeof Socket };
  export default tcp;
}
