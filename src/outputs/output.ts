import type { Log } from '../base/log.ts';
import type { Engine } from '../engine/engine.ts';
import type { TestRun } from '../engine/test-run.ts';
import type { SampleChunk } from '../metrics/samples.ts';
import type { Window } from '../metrics/window.ts';
import type { Environment } from '../options/layers.ts';
import type { Ending } from '../results/entries.ts';
import type { RunOutcome } from '../results/outcome.ts';
import type { Recording } from '../results/recording.ts';
import type { SettingSources } from './settings.ts';

/** A destination that `--out` names. It is opened before the load starts, and throws a Failure if it cannot be. */
export interface Output {
  /** For the banner. Empty leaves it out. */
  readonly description: string;
  /** Takes every single sample. That costs the workers time, so an output that can do with windows has no such method. */
  addSamples?(chunk: SampleChunk): void;
  addWindow?(window: Window): void;
  /** It shows the verdict, so it is closed after the summary, when nothing can change that any more. */
  readonly showsVerdict?: boolean;
  /** Writes a file that shows the verdict. If that or another file fails, it is called again, with a verdict that says so. */
  draft?(outcome: RunOutcome, ending: Ending): void;
  /** Writes what is left, and returns a message if anything was lost. There is no outcome if the test never began. */
  close(outcome: RunOutcome | undefined): Promise<string | undefined> | string | undefined;
}

export interface OutputContext {
  /** What follows the equals sign, or empty. */
  argument: string;
  /** The script's name as it is shown, and its absolute path. */
  script: { name: string; path: string };
  run: Pick<TestRun, 'options' | 'plan' | 'results' | 'duration' | 'phase'>;
  /** For the dashboard, which can stop, pause and scale the run. */
  controlled: { run: TestRun; engine: Engine };
  env: Environment;
  sources: SettingSources;
  log: Log;
  writeStdout(text: string): void;
  /** Fails the run, because a file that was asked for is missing or not whole. */
  noteUnwritten(path: string): void;
  /** The run's record, which all outputs share. It has each window before they do. */
  recording(): Recording;
}

/** The part of the context that all outputs share. */
export type RunContext = Omit<OutputContext, 'argument' | 'sources'>;

/** Outputs by name. An output's code is loaded only when it is opened. */
export type OutputTable = Record<string, (context: OutputContext) => Promise<Output>>;
