export type Variables = Record<string, string>;

export type Start =
  | { kind: 'command'; command: string; cwd: string }
  /** `ports` are those of the container that are to be published. */
  | { kind: 'compose'; file: string; service: string; ports?: number[] }
  | { kind: 'url' };

/** The variable that says where a container's port is published: `PORT` for the first, and then such as `PORT_4445`. */
export const portVariable = (port: number, index: number): string => (index === 0 ? 'PORT' : `PORT_${port}`);

export interface Ready {
  /** A path under the target's URL, or a whole URL, that must answer 2xx. */
  url: string | null;
  command: string | null;
  timeout: number;
}

export interface ShellStep {
  command: string;
  cwd: string;
  timeout: number;
}

/** Before the start, once it is ready, before the stop, and after the stop. */
export type Stage = 'before' | 'setup' | 'teardown' | 'after';

/** How a target starts, where it listens, and when it is ready. */
export interface Launchable {
  name: string;
  start: Start;
  /** Only a service can be without one. */
  url: string | null;
  ready: Ready;
  env: Variables;
  steps?: Record<Stage, ShellStep[]>;
  /** A service, such as a database, serves targets and not scripts. It need not speak HTTP. */
  isService?: boolean;
}
