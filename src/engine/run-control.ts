import { now } from '../base/clock.ts';
import { invalid } from '../base/failure.ts';
import type { Plan } from '../plan/plan.ts';
import type { Scale } from '../plan/worker-commands.ts';
import type { LoadGenerators } from './load-generators.ts';

/** What is changed from outside while a test runs: whether it is paused, and its externally controlled VUs. */
export class RunControl {
  isPaused: boolean;
  /** Undefined unless a scenario is externally controlled. */
  scaled: Scale | undefined;
  private generators: LoadGenerators | undefined;
  private isLoading = false;
  private pausedAt: number | undefined;
  private pastPauses = 0;

  constructor({ scenarios }: Plan, isPaused: boolean) {
    this.isPaused = isPaused;
    scenarios.forEach(({ workload }, index) => {
      if (workload.model === 'controlled') this.scaled = { index, vus: workload.level.start, maxVUs: workload.maxVUs };
    });
  }

  /** Milliseconds for which the load has stood still. */
  get pausedFor(): number {
    return this.pastPauses + (this.pausedAt === undefined ? 0 : now() - this.pausedAt);
  }

  /** The clock that scenarios go by. It stands still during a pause. */
  time(): number {
    return (this.pausedAt ?? now()) - this.pastPauses;
  }

  /** Call it once the VUs have been made. */
  async attach(generators: LoadGenerators): Promise<void> {
    this.generators = generators;
    if (this.scaled !== undefined) await generators.ask('scale', this.scaled);
  }

  beginLoad(): void {
    this.isLoading = true;
    if (this.isPaused) this.pause();
  }

  endLoad(): void {
    this.isLoading = false;
    this.resume();
  }

  pause(): void {
    this.isPaused = true;
    if (!this.isLoading || this.pausedAt !== undefined) return;
    this.pausedAt = now();
    void this.generators!.ask('pause', null);
  }

  resume(): void {
    this.isPaused = false;
    if (this.pausedAt === undefined) return;
    const shift = now() - this.pausedAt;
    this.pastPauses += shift;
    this.pausedAt = undefined;
    if (this.isLoading) void this.generators!.ask('resume', { shift });
  }

  /** Ends when any new VUs have been made. Throws a Failure, and changes nothing, if the numbers cannot be used. */
  async scale(change: { vus?: number; maxVUs?: number }): Promise<void> {
    if (this.scaled === undefined)
      throw invalid("Only a scenario with executor: 'externally-controlled' can be scaled, and this test has none.");
    const { vus = this.scaled.vus, maxVUs = this.scaled.maxVUs } = change;
    if (vus > maxVUs) throw invalid(`${vus} VUs are more than vus-max, which is ${maxVUs}. Change both.`);
    this.scaled = { index: this.scaled.index, vus, maxVUs };
    await this.generators?.ask('scale', this.scaled);
  }
}
