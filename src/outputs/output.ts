import type { MetricDefinition } from '../metrics/definitions.ts';
import type { SampleChunk } from '../metrics/samples.ts';
import type { ThresholdGroup } from '../metrics/thresholds.ts';

/** A destination that `--out` names. It is opened before the load starts, and throws a Failure if it cannot be. */
export interface Output {
  /** For the banner. */
  readonly description: string;
  addSamples(chunk: SampleChunk): void;
  /** Writes what is left. Returns a message if anything was lost. */
  close(): string | undefined;
}

export interface OutputContext {
  /** What follows the equals sign, or empty. */
  argument: string;
  thresholds: readonly ThresholdGroup[];
  writeStdout(text: string): void;
}

export const thresholdsOn = (metric: MetricDefinition, { thresholds }: OutputContext): ThresholdGroup[] =>
  thresholds.filter(({ selector }) => selector.metric === metric.name);
