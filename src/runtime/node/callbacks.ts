import { type Cancellable, type Job, type Rejection, refuseInCallback, Strand } from '../strand.ts';
import { type Resource, VU } from '../vu.ts';
import { node } from './state.ts';

/** Milliseconds that a callback must have run before the end of its VU's time cuts it. A client that is cut short is broken. */
const ENDLESS = 1000;

/**
 * The second strand of a VU, for what Node calls back and for all that follows from that: promise jobs, ticks and the timers
 * of packages. It goes on while the VU is blocked and between its iterations, so that a client can answer a heartbeat, and
 * an event is timed when it happens. It has no activity, and lasts until the VU's work is over.
 */
export class Callbacks extends Strand implements Resource {
  readonly vu: VU;
  /** Sockets and timers, which are closed with it. */
  readonly resources = new Set<Resource>();
  isClosed = false;
  openSockets = 0;
  hasServer = false;
  /** Stands for the VU's present activity, until one is ended before its time. */
  activityToken: { isAbandoned: boolean } | null = null;
  /** How many of Node's callbacks are on the stack. */
  private depth = 0;
  private busySince = 0;

  constructor(vu: VU) {
    super();
    this.vu = vu;
    vu.own(this);
  }

  override get owner(): Strand {
    return this.vu;
  }

  enter(): void {
    this.depth++;
    this.busySince = 0;
  }

  leave(): void {
    this.depth--;
  }

  override block(blocker: Cancellable | null): unknown {
    return this.depth === 0 ? super.block(blocker) : refuseInCallback(blocker);
  }

  override queueJob(job: Job): void {
    if (!this.isClosed) super.queueJob(job);
  }

  override queueEvent(event: Job): void {
    if (!this.isClosed) super.queueEvent(event);
  }

  override refuel(): number {
    const time = super.refuel();
    this.busySince ||= time;
    return time - this.busySince > ENDLESS ? this.vu.refuel() : time;
  }

  override yieldIfLate(): unknown {
    return void this.refuel();
  }

  override step(): boolean {
    this.busySince = 0;
    return super.step();
  }

  override fail(error: unknown): void {
    if (!this.isClosed) this.vu.failFromOutside(error);
  }

  close(): void {
    // Other VUs may still need a mock that `setup` has started, or the connections in a shared package's pool.
    if (this.hasServer || node.mayShareSockets) return;
    this.isClosed = true;
    this.end('interrupted', undefined);
    for (const resource of this.resources) resource.close();
  }

  protected override get isInTurn(): boolean {
    return this.depth === 0 && super.isInTurn;
  }

  /** The VU's own strand may be about to handle it. */
  protected override failToHandle(rejection: Rejection): void {
    this.vu.noteRejection(rejection);
  }

  protected override report(error: unknown): void {
    this.fail(error);
  }
}

const byVU = new WeakMap<Strand, Callbacks>();

/** Takes either strand of a VU. Undefined for a strand that is no VU's. */
export function callbacksOf({ owner }: Strand): Callbacks | undefined {
  if (!byVU.has(owner) && owner instanceof VU) byVU.set(owner, new Callbacks(owner));
  return byVU.get(owner);
}
