import { messageOf } from '../base/failure.ts';
import type { Service } from '../modules/catalog/entry.ts';
import { CATALOG } from '../modules/catalog/index.ts';
import { PROTOCOL_MODULES } from '../modules/catalog/protocols.ts';
import { type Plan, workerOf } from '../plan/plan.ts';
import type { Refused } from '../plan/worker-commands.ts';
import type { Host } from '../runtime/host.ts';
import { stopRequested } from './channel.ts';
import { startArrivalClock } from './clock.ts';

/** What the script's modules run beside this worker. */
export class Services {
  private all: Service[] = [];
  /** Set if the script makes connections. */
  private networked: Host | null = null;

  async open(host: Host, modules: readonly string[]): Promise<void> {
    // A module may be imported under two names.
    const entries = new Set(modules.map((name) => CATALOG[name]));
    if (modules.some((name) => name in PROTOCOL_MODULES)) this.networked = host;
    for (const entry of entries) if (entry?.metrics) host.recorder.registry.declareCategory(entry.metrics);
    this.all = await Promise.all([...entries].flatMap((entry) => entry?.service?.(host) ?? []));
  }

  async start(plan: Plan, worker: number): Promise<Refused | undefined> {
    if (this.networked !== null) startArrivalClock(this.networked, worker);
    if (this.all.length === 0) return undefined;
    const here = plan.scenarios.filter(({ vuIds }) => [...vuIds].some((id) => workerOf(id, plan.workers) === worker));
    let watch: NodeJS.Timeout | undefined;
    try {
      const started = Promise.all(this.all.map((service) => service.start(here.map(({ name }) => name))));
      // A slow start must not hold up Ctrl-C, or be taken for a stuck script.
      const stopped = new Promise<void>((resolve) => {
        watch = setInterval(() => stopRequested() && resolve(), 100);
      });
      await Promise.race([started, stopped]);
      return undefined;
    } catch (error) {
      return { status: 'refused', message: messageOf(error) };
    } finally {
      clearInterval(watch);
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.all.map((service) => service.stop()));
  }
}
