import type { MetricDefinition } from '../metrics/definitions.ts';
import type { Options } from '../options/resolve.ts';
import type { Program } from '../program/program.ts';
import type { TraceSettings } from '../runtime/trace.ts';
import type { ScriptError } from '../runtime/tracer.ts';
import type { Plan } from './plan.ts';

export type Ending<T> =
  | { status: 'done'; value: T }
  | { status: 'threw'; error: ScriptError }
  | { status: 'interrupted' }
  | { status: 'timed out' };

/** Why a test cannot start: a module's service does not, or the VUs do not fit in memory. */
export interface Refused {
  status: 'refused';
  message: string;
}

/** What one run of the script's top-level code shows. */
export interface Inspection {
  /** The exported `options`, as JSON. */
  options: string | undefined;
  functions: string[];
  metrics: MetricDefinition[];
}

export interface Configuration {
  options: Options;
  optionsJson: string;
  plan: Plan;
  sharedCounters: SharedArrayBuffer;
  wantsSamples: boolean;
  trace?: TraceSettings;
}

/** Where `handleSummary` wants something written: `stdout`, `stderr` or a path. */
export type SummaryFile = [target: string, content: string | Uint8Array];

/** A call of a setup or a teardown function. */
export interface StageCall {
  name: string;
  /** The index of the scenario, if the function is a scenario's. */
  scenario: number | undefined;
  data: string | undefined;
  testStart: number;
}

export interface ScenarioCall {
  index: number;
  testStart: number;
}

/** The VUs that the externally controlled scenario with this index is to have, in the whole test. */
export interface Scale {
  index: number;
  vus: number;
  maxVUs: number;
}

/** What the main thread can ask of a worker. Data for and from the script travels as JSON. */
export interface Commands {
  load(given: { program: Program; env: Record<string, string>; options: Options }): void;
  inspect(given: null): Promise<Ending<Inspection>>;
  configure(given: Configuration): void;
  createVUs(given: { worker: number }): Promise<Ending<null> | Refused>;
  setup(given: StageCall): Promise<Ending<string | undefined>>;
  /** From now on, samples from before this time belong to the warm-up. */
  measureFrom(given: { time: number }): void;
  beginLoad(given: null): void;
  /** The setup data of the scenarios with these indexes. It comes before their load, because parsing takes time. */
  takeData(given: { scenarios: number[]; data: string }): void;
  setUpVUs(given: ScenarioCall): Promise<void>;
  /** `epoch` is `startAt` in milliseconds since 1970. */
  runScenario(given: ScenarioCall & { startAt: number; epoch: number }): Promise<void>;
  tearDownVUs(given: ScenarioCall): Promise<void>;
  /** Starts no more iterations. Those under way go on. */
  pause(given: null): void;
  /** All that was still to come happens `shift` milliseconds later. */
  resume(given: { shift: number }): void;
  scale(given: Scale): Promise<void>;
  endLoad(given: null): Promise<void>;
  teardown(given: StageCall): Promise<Ending<undefined>>;
  handleSummary(given: { data: string }): Promise<Ending<SummaryFile[]>>;
  /** Where its VUs have tried to connect, as `host:port`. */
  dialed(given: null): string[];
  /** Sends a delta before it answers. */
  flush(given: null): void;
  /** Ends the load early, but lets the iterations under way finish. */
  windDown(given: null): void;
  /** Follows `Signal.stop`. */
  stop(given: null): void;
}

export type Given<Name extends keyof Commands> = Parameters<Commands[Name]>[0];
export type Answer<Name extends keyof Commands> = Awaited<ReturnType<Commands[Name]>>;

export interface ToWorker {
  id: number;
  command: keyof Commands;
  given: unknown;
}
