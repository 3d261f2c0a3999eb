import type { Configuration, Given } from '../plan/worker-commands.ts';
import type { StopListener } from './stop-state.ts';
import type { WorkerHandle } from './worker-handle.ts';

/** The worker threads of a run. A worker that starts late is given the same script and options as the others. */
export class WorkerPool implements StopListener {
  private readonly handles: WorkerHandle[] = [];
  private readonly start: () => WorkerHandle;
  private script: Given<'load'> | null = null;
  private configuration: Configuration | null = null;

  /** The first worker starts at once, so that it boots while the script is being compiled. */
  constructor(start: () => WorkerHandle) {
    this.start = start;
    this.spawn();
  }

  get workers(): readonly WorkerHandle[] {
    return this.handles;
  }

  load(script: Given<'load'>): void {
    this.script = script;
    this.handles[0]!.tell('load', script);
  }

  /** Brings the number of workers up to the plan's, and gives them the options. */
  configure(configuration: Configuration): void {
    this.configuration = configuration;
    for (const worker of this.handles) worker.tell('configure', configuration);
    while (this.handles.length < configuration.plan.workers) this.spawn();
  }

  /** A worker for setup, teardown or the summary: a new one, if all have been lost. */
  liveWorker(): WorkerHandle {
    return this.handles.find(({ lost }) => lost === null) ?? this.spawn();
  }

  stop(): void {
    for (const worker of this.handles) worker.stop();
  }

  windDown(): void {
    for (const worker of this.handles) worker.tell('windDown', null);
  }

  async close(): Promise<void> {
    await Promise.all(this.handles.map((worker) => worker.close()));
  }

  private spawn(): WorkerHandle {
    const worker = this.start();
    if (this.script !== null) worker.tell('load', this.script);
    if (this.configuration !== null) worker.tell('configure', this.configuration);
    this.handles.push(worker);
    return worker;
  }
}
