import { freemem, totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { collectAll } from '../base/garbage.ts';
import { PROTOCOL_MODULES } from '../modules/catalog/protocols.ts';
import type { Plan } from '../plan/plan.ts';
import { formatBytes } from '../render/format.ts';

/** Bytes on this worker's heap, and outside it. */
interface Use {
  heap: number;
  outside: number;
}

// The least that a VU needs beyond what its init code leaves: for an iteration that waits, and for a plain connection.
const ITERATION: Use = { heap: 1300, outside: 0 };
const CONNECTED: Use = { heap: 4000, outside: 3000 };

/** V8 gives up before its heap is full, when collections take most of the time. */
const USABLE_HEAP = 0.85;
/** Resident bytes for each live one on the heap. */
const HEAP_OVERHEAD = 1.1;
/** No VU is added to a running test once the process has this share of the memory. */
const NEARLY_FULL = 0.9;
/** The most growth between two looks while the heap is small. A look collects garbage, so it takes time. */
const MAX_STEP = 64e6;

function inUse(): Use {
  const { used_heap_size: heap, external_memory: outside } = getHeapStatistics();
  return { heap, outside };
}

const total = ({ heap, outside }: Use): number => heap + outside;

/** `base` and so many times `each`. */
const plus = (base: Use, times: number, each: Use): Use => ({
  heap: base.heap + times * each.heap,
  outside: base.outside + times * each.outside,
});
const NOTHING: Use = { heap: 0, outside: 0 };

/** Tells from the first VUs that a worker makes whether all of them will fit, on its heap and in the machine. */
export class MemoryBudget {
  private readonly plan: Plan;
  /** This worker's VUs. */
  private readonly count: number;
  private readonly running: Use;
  private readonly atStart = inUse();
  private readonly residentAtStart = process.memoryUsage.rss();
  private readonly heapLimit =
    getHeapStatistics().heap_size_limit - (resourceLimits.maxYoungGenerationSizeMb ?? 0) * 2 ** 20;
  /** Only Linux counts as free what the system can take back from its caches. */
  private readonly machineLimit = process.platform === 'linux' ? freemem() + this.residentAtStart : totalmem();
  private readonly processLimit = Math.min(this.machineLimit, process.constrainedMemory() || Number.POSITIVE_INFINITY);
  private readonly step: number;
  /** What was alive after some VUs. The first VU also pays for what all share, so only later growth counts. */
  private mark: { made: number; live: Use } | undefined;
  private nextLook: number;

  constructor(plan: Plan, count: number, modules: readonly string[]) {
    this.plan = plan;
    this.count = count;
    this.running = modules.some((name) => name in PROTOCOL_MODULES) ? CONNECTED : ITERATION;
    this.step = Math.min(MAX_STEP, this.heapLimit / 16, this.processLimit / plan.workers / 16);
    this.nextLook = this.step;
  }

  /** How many more VUs are safe to make before the next `refusal`. */
  safeBatch(made: number): number {
    return Math.max(1, Math.floor((made * this.step) / total(inUse())));
  }

  /** Why the test cannot run, as soon as that is known. */
  refusal(made: number): string | undefined {
    const { count, mark, running, step } = this;
    const used = inUse();
    // This counts garbage, and all that was there before, as the VUs'. Most tests fit even so.
    if (this.shortage(plus(plus(NOTHING, count / made, used), count, running)) === undefined) return undefined;
    if (total(used) < this.nextLook && made < count) return undefined;

    collectAll();
    const live = inUse();
    this.nextLook = total(live) + Math.max(step, total(live) / 8);
    const growth = mark && plus(live, -1, mark.live);
    const isTelling = growth !== undefined && total(growth) >= step / 2;
    if (mark === undefined || isTelling) this.mark = { made, live };
    if (made >= count) return this.shortage(plus(live, count, running));
    if (!isTelling) return undefined;
    return this.shortage(plus(plus(live, (count - made) / (made - mark!.made), growth), count, running));
  }

  /** Whether a running test had better do without another VU. */
  isNearlyFull(): boolean {
    return inUse().heap > USABLE_HEAP * this.heapLimit || process.memoryUsage.rss() > NEARLY_FULL * this.processLimit;
  }

  /** What is wrong if each worker comes to need this much. */
  private shortage(need: Use): string | undefined {
    const { plan, processLimit, heapLimit } = this;
    const added = plus(need, -1, this.atStart);
    const resident = this.residentAtStart + plan.workers * (HEAP_OVERHEAD * added.heap + added.outside);
    if (resident <= processLimit && need.heap <= USABLE_HEAP * heapLimit) return undefined;

    const each = formatBytes(Math.max(total(added) / this.count, total(this.running)));
    const vus = `${plan.vus.toLocaleString('en')} VUs of about ${each} each${this.running === CONNECTED ? ', with a connection,' : ''}`;
    const ending = 'Large data belongs in a SharedArray. --no-memory-check runs the test anyway.';
    if (resident > processLimit) {
      const limit = processLimit < this.machineLimit ? 'the container or cgroup allows' : 'the machine has room for';
      return `The test does not fit in memory: ${vus} need ${formatBytes(resident)}, and ${limit} ${formatBytes(processLimit)}. Use fewer VUs, or spread them over --agents. ${ending}`;
    }
    const megabytes = 256 * Math.ceil((1.5 * need.heap) / 2 ** 28);
    return `The test does not fit in memory: ${vus} need ${formatBytes(need.heap / USABLE_HEAP)} of heap on each worker, and Node allows ${formatBytes(heapLimit)}. Set NODE_OPTIONS=--max-old-space-size=${megabytes}, or use more --workers or fewer VUs. ${ending}`;
  }
}
