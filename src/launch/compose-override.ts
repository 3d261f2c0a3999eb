import type { Limits } from './instance.ts';

type Figure = number | string;

/** A service as `docker compose config` prints it, with sizes in bytes. */
export interface ComposeService {
  cpus?: Figure;
  cpu_quota?: Figure;
  cpu_period?: Figure;
  mem_limit?: Figure;
  mem_reservation?: Figure;
  pids_limit?: Figure;
  deploy?: { restart_policy?: object; resources?: { reservations?: { memory?: Figure } } };
}

const inBytes = (size: Figure | null | undefined): string | undefined => (size ? `${size}b` : undefined);

/** Docker refuses a reservation above the limit. */
const lowered = (reserved: Figure | undefined, memory: number | null): string | undefined =>
  memory !== null && Number(reserved) > memory ? inBytes(memory) : undefined;

/** Compose refuses a service whose two ways to write a limit disagree, so both are set, also for those that it keeps. */
function limitsOver(own: ComposeService, { cpus, memory }: Limits) {
  const reserved = lowered(own.deploy?.resources?.reservations?.memory ?? own.mem_reservation, memory);
  const quota = cpus === null ? undefined : String(cpus);
  return {
    cpus: quota,
    // Docker refuses these beside `cpus`.
    ...(cpus !== null && (own.cpu_quota || own.cpu_period) ? { cpu_quota: 0, cpu_period: 0 } : {}),
    mem_limit: inBytes(memory),
    memswap_limit: inBytes(memory),
    mem_reservation: reserved,
    resources: {
      limits: { cpus: quota ?? own.cpus?.toString(), memory: inBytes(memory ?? own.mem_limit), pids: own.pids_limit },
      reservations: reserved && { memory: reserved },
    },
  };
}

/** What a second Compose file adds to a service. `published` are ports in Compose's short form. */
export function overrideOf(own: ComposeService, limits: Limits, published: readonly string[]): object {
  const { resources = undefined, ...flat } = (limits.cpus ?? limits.memory) === null ? {} : limitsOver(own, limits);
  // A restart would hide a crash.
  const policy = own.deploy?.restart_policy && { condition: 'none' };
  const deploy = (resources ?? policy) && { resources, restart_policy: policy };
  return { restart: 'no', ...flat, deploy, ports: published.length > 0 ? published : undefined };
}
