export type Variables = Record<string, string>;

export type Start =
  | { kind: 'command'; command: string; cwd: string }
  | { kind: 'compose'; file: string; service: string }
  | { kind: 'url' };

export interface Ready {
  /** A path under the target's URL, or a whole URL, that must answer 2xx. */
  url: string | null;
  command: string | null;
  timeout: number;
}

/** How a target starts, where it listens, and when it is ready. */
export interface Launchable {
  name: string;
  start: Start;
  url: string;
  ready: Ready;
  env: Variables;
}
