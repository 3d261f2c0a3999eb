declare module 'k6/x/icmp' {
  export const IP: { readonly V4: 'ip4'; readonly V6: 'ip6' };
  export type IP = 'ip4' | 'ip6';

  /** Times are milliseconds, or text such as `'2s'`. */
  export interface PingOptions {
    /** From 0 to 65535. */
    id?: number;
    /** Of the first request. The default is random. */
    seq?: number;
    ttl?: number;
    /** For each request. The default is 10 s. */
    timeout?: number | string;
    /** For the whole call. */
    deadline?: number | string;
    /** The default is 1. */
    count?: number;
    /** The percentage that must be answered. The default is 100. */
    threshold?: number;
    /** Bytes of data. The default is 56. */
    size?: number;
    /** The default is 1 s. Less than 500 ms needs `K6_PING_MINIMUM_INTERVAL`. */
    interval?: number | string;
    source?: string;
    preferred_ip_version?: IP;
    tags?: Record<string, string>;
  }

  export interface PingDetail {
    alive: boolean;
    target: string;
    target_ip: string;
    target_ip_version: IP;
    /** Milliseconds since 1970. */
    sent_at: number;
    /** This, `ttl` and `size` are 0 without a reply. */
    received_at: number;
    ttl: number;
    id: number;
    seq: number;
    /** Of the reply, with its header of 8 bytes. */
    size: number;
    options: PingOptions;
  }

  export type PingCallback = (error: Error | null, detail: PingDetail) => void;

  /** Whether enough requests were answered. */
  export function ping(target: string, options?: PingOptions): boolean;
  export function pingAsync(target: string, callback?: PingCallback): Promise<boolean>;
  export function pingAsync(target: string, options?: PingOptions, callback?: PingCallback): Promise<boolean>;

  const icmp: { ping: typeof ping; pingAsync: typeof pingAsync; IP: typeof IP };
  export default icmp;
}
