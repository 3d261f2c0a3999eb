import { now } from '../base/clock.ts';
import { invalid } from '../base/failure.ts';
import type { Plan } from '../plan/plan.ts';
import type { Scale } from '../plan/worker-commands.ts';
import type { Crew } from './load-generators.ts';

/** What is changed from outside while a test runs: whether it is paused, and its externally controlled VUs. */
export class Steering {
  isPaused: boolean;
  /** Undefined unless a scenario is externally controlled. */
  scaled: Scale | undefined;
  private crew: Crew | undefined;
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

  /** Call it once the crew has made its VUs. */
  async attach(crew: Crew): Promise<void> {
    this.crew = crew;
    if (this.scaled !== undefined) await crew.ask('scale', this.scaled);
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
    void this.crew!.ask('pause', null);
  }

  resume(): void {
    this.isPaused = false;
    if (this.pausedAt === undefined) return;
    const shift = now() - this.pausedAt;
    this.pastPauses += shift;
    this.pausedAt = undefined;
    if (this.isLoading) void this.crew!.ask('resume', { shift });
  }

  /** Ends when any new VUs have been made. Throws a Failure, and changes nothing, if the numbers cannot be used. */
  async scale(change: { vus?: number; maxVUs?: number }): Promise<void> {
    if (this.scaled === undefined)
      throw invalid("Only a scenario with executor: 'externally-controlled' can be scaled, and this test has none.");
    const { vus = this.scaled.vus, maxVUs = this.scaled.maxVUs } = change;
    if (vus > maxVUs) throw invalid(`${vus} VUs are more than vus-max, which is ${maxVUs}. Change both.`);
    this.scaled = { index: this.scaled.index, vus, maxVUs };
    await this.crew?.ask('scale', this.scaled);
  }
}
