import { TargetFault } from '../../launch/instance.ts';
import { logOf, RunningTarget, type Surroundings } from '../../launch/target.ts';
import type { Server, Suite } from '../file/suite.ts';
import { conditionsOf } from './conditions.ts';

/** The services that these servers need, and that those need, in the order in which they start. */
export function servicesOf({ services }: Suite, servers: readonly Server[]): Server[] {
  const needed = new Set(servers.flatMap(({ needs }) => needs));
  for (const { name, needs } of services.toReversed()) if (needed.has(name)) for (const each of needs) needed.add(each);
  return services.filter(({ name }) => needed.has(name));
}

/** The services of one run. They stay up from before the first target to after the last, so that all meet the same ones. */
export class Services {
  private readonly suite: Suite;
  private readonly shared: Pick<Surroundings, 'signal' | 'note'>;
  private readonly running = new Map<string, RunningTarget>();
  private readonly faults = new Map<string, { message: string; log: string }>();

  constructor(suite: Suite, shared: Services['shared']) {
    this.suite = suite;
    this.shared = shared;
  }

  /** One that does not start fails only those that need it. `stop` follows in any case. */
  async start(services: readonly Server[]): Promise<void> {
    for (const service of services) {
      if (this.shared.signal.aborted || this.faultFor(service) !== undefined) continue;
      const around = this.surroundingsOf(service);
      const running = new RunningTarget(service, around);
      this.running.set(service.name, running);
      try {
        await running.start();
      } catch (error) {
        if (!(error instanceof TargetFault)) throw error;
        const message = `the service ${service.name} did not start (${error.message})`;
        this.faults.set(service.name, { message, log: logOf(around, service.name) });
        await this.stopOne(service.name);
      }
    }
  }

  /** Why a server cannot have a service that it needs. */
  faultFor(server: Server): { message: string; log: string } | undefined {
    return servicesOf(this.suite, [server])
      .map(({ name }) => this.faults.get(name))
      .find((fault) => fault !== undefined);
  }

  surroundingsOf(server: Server): Surroundings {
    return {
      ...conditionsOf(this.suite, server),
      ...this.shared,
      services: servicesOf(this.suite, [server]).map(({ name }) => this.running.get(name)!),
      projects: [...this.running.values()].flatMap(({ project }) => project ?? []),
    };
  }

  async stop(): Promise<void> {
    for (const name of [...this.running.keys()].toReversed()) await this.stopOne(name);
  }

  private async stopOne(name: string): Promise<void> {
    const running = this.running.get(name)!;
    this.running.delete(name);
    const fault = await running.stop();
    if (fault !== null) this.shared.note(`The service ${name} may not be cleaned up: ${fault}.`);
  }
}
