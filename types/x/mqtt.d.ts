declare module 'k6/x/mqtt' {
  export const QoS: { readonly AtMostOnce: 0; readonly AtLeastOnce: 1; readonly ExactlyOnce: 2 };
  export type QoS = 0 | 1 | 2;
  export type Payload = string | ArrayBuffer | ArrayBufferView;

  export interface Tagged {
    tags?: Record<string, string>;
  }

  export interface Credentials {
    username?: string;
    password?: string;
  }

  export interface ClientOptions extends Credentials, Tagged {
    /** Without one, the broker assigns it. */
    client_id?: string;
    /** Called by each `connect` and `reconnect`. It may block, but cannot be async. */
    credentials_provider?: () => Credentials;
    will?: { topic: string; payload?: Payload; qos?: QoS; retain?: boolean };
  }

  export interface ConnectOptions extends Tagged {
    /** Seconds. The default is 60. */
    keepalive?: number;
    /** Milliseconds for each broker. The default is 30000. */
    connect_timeout?: number;
    /** The default is true. */
    clean_session?: boolean;
    /** URLs to try in turn if the first fails. */
    servers?: string[];
  }

  export interface SubscribeOptions extends Tagged {
    qos?: QoS;
  }

  export interface PublishOptions extends SubscribeOptions {
    retain?: boolean;
  }

  export interface MQTTError extends Error {
    name: 'MQTTError';
    method: string;
  }

  /** Once it connects, the iteration lasts until the connection has ended. */
  export class Client {
    constructor(options?: ClientOptions);
    readonly connected: boolean;
    connect(url: string, options?: ConnectOptions): void;
    connect(options: ConnectOptions & { servers: string[] }): void;
    reconnect(): void;
    subscribe(topics: string | string[], options?: SubscribeOptions): void;
    subscribeAsync(topics: string | string[], options?: SubscribeOptions): Promise<void>;
    unsubscribe(topics: string | string[], options?: Tagged): void;
    unsubscribeAsync(topics: string | string[], options?: Tagged): Promise<void>;
    publish(topic: string, payload: Payload, options?: PublishOptions): void;
    publishAsync(topic: string, payload: Payload, options?: PublishOptions): Promise<void>;
    end(options?: Tagged): void;
    endAsync(options?: Tagged): Promise<void>;
    /** Replaces the event's earlier handler. */
    on(event: 'connect' | 'end' | 'reconnect', listener: (nothing: undefined) => void): void;
    on(event: 'message', listener: (topic: string, payload: ArrayBuffer) => void): void;
    on(event: 'error', listener: (error: MQTTError) => void): void;
  }

  const mqtt: { Client: typeof Client; QoS: typeof QoS };
  export default mqtt;
}
