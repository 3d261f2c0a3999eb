declare module 'k6/x/sse' {
  import type { Response } from 'k6/http';

  /** One block of lines, which may be a mere comment. What it does not give is `''`. */
  export interface Event {
    id: string;
    name: string;
    data: string;
    comment: string;
  }

  export interface Client {
    on(kind: 'open', handler: () => void): void;
    on(kind: 'event', handler: (event: Event) => void): void;
    on(kind: 'error', handler: (problem: { error(): string; error_code: number }) => void): void;
    /** Ends the stream. No handler is called afterwards. */
    close(): void;
  }

  /** Requests an event stream, and blocks until it has ended. `setUp` runs first, and sets the handlers. */
  export function open(url: string, setUp?: (client: Client) => void): Response;
  export function open(
    url: string,
    params: import('../sse.js').StreamParams | null,
    setUp?: (client: Client) => void,
  ): Response;

  const sse: { open: typeof open };
  export default sse;
}
