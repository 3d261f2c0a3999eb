export interface Limits {
  cpus: number | null;
  /** In bytes. */
  memory: number | null;
}

/** What a target used while it was measured. */
export interface Usage {
  /** The mean, in cores. */
  cpu: number;
  /** The peak, in bytes. */
  memory: number;
}

/** Its message says what has gone wrong with a target, to follow its name. */
export class TargetFault extends Error {}

interface Sample {
  /** Milliseconds since 1970. */
  time: number;
  /** All the milliseconds of CPU time so far. */
  cpu: number;
  memory: number;
}

/** What a target has used, over time. */
export class UsageLog {
  readonly samples: Sample[] = [];

  /** Null if the samples do not reach into that stretch. */
  between(from: number, to: number): Usage | null {
    const { samples } = this;
    const steps = samples.slice(1).flatMap((end, index) => {
      const start = samples[index]!;
      const overlap = Math.min(to, end.time) - Math.max(from, start.time);
      // The time of a process that has ended unwatched drops out of the total.
      const rate = Math.max(0, end.cpu - start.cpu) / (end.time - start.time);
      return overlap > 0 ? [{ overlap, cpu: rate * overlap, memory: end.memory }] : [];
    });
    if (steps.length === 0) return null;
    const total = (key: 'overlap' | 'cpu'): number => steps.reduce((sum, step) => sum + step[key], 0);
    return { cpu: total('cpu') / total('overlap'), memory: steps.reduce((most, s) => Math.max(most, s.memory), 0) };
  }
}

/** One life of a target, from its start to its stop. */
export interface Instance {
  /** Comes before the steps that precede the start. From here on, `stop` cleans up after those too. */
  prepare?(): Promise<void>;
  /** Throws a TargetFault if it cannot. `stop` follows in either case. */
  start(signal: AbortSignal): Promise<void>;
  /** Why it is no longer running, or null if it is. */
  death(): Promise<string | null>;
  /** Adds to `usage`, and holds it to its limits where nothing else does. */
  sample(): Promise<void>;
  stop(): Promise<void>;
  readonly usage: UsageLog;
}

/** A target that somebody else has started. */
export const alreadyUp = (): Instance => ({
  start: async () => {},
  death: async () => null,
  sample: async () => {},
  stop: async () => {},
  usage: new UsageLog(),
});

export const megabytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MB`;
