import { messageOf } from '../../base/failure.ts';
import type { ScriptPromise } from '../../runtime/promise.ts';
import { Cell } from '../../runtime/promise-cell.ts';
import { promised } from '../../runtime/promised.ts';
import type { VU } from '../../runtime/vu.ts';
import { toArrayBuffer } from '../bytes.ts';
import type { Listener } from '../sockets/listeners.ts';
import type { DriverProcess, Receiver } from './driver-process.ts';
import type { Meter, Origin } from './meter.ts';
import { Naming } from './naming.ts';
import {
  type Address,
  copyWith,
  MANAGED_BROWSER,
  marked,
  markOf,
  type Outcome,
  type Sample,
  type SessionEvent,
  type Snapshot,
  type State,
} from './protocol.ts';
import { askingForAwait, placeOf, standIn } from './stand-ins.ts';

/** One iteration's objects in the driver, its calls on them, and the events that come back. */
export class BrowserSession implements Receiver {
  readonly vu: VU;
  readonly driver: DriverProcess;
  private readonly id: number;
  private readonly meter: Meter;
  private readonly objects = new Map<number, { standIn: object; state: State }>();
  private readonly calls = new Map<number, (outcome: Outcome) => void>();
  private readonly callbacks: Listener[] = [];
  private readonly namings = new Map<number | undefined, Naming>();
  private lastCall = 0;
  private loss: Outcome | undefined;
  /** Set when the iteration has ended: the tags for the samples that are still to come. */
  private final: Origin | undefined;

  constructor(vu: VU, driver: DriverProcess, meter: Meter) {
    this.vu = vu;
    this.driver = driver;
    this.meter = meter;
    this.id = driver.open(this);
  }

  get ended(): boolean {
    return this.final !== undefined;
  }

  /** `browser` is the one object that outlives sessions. */
  adopt(browser: object): void {
    if (!this.objects.has(MANAGED_BROWSER))
      this.objects.set(MANAGED_BROWSER, { standIn: browser, state: { context: null, isConnected: true } });
  }

  /** What a synchronous method returns, as the driver last told it. */
  read(id: number, method: string): unknown {
    return this.decode(this.objects.get(id)!.state[method]);
  }

  call(target: Address, method: string, args: unknown[], convert = (value: unknown) => value): ScriptPromise {
    // Made here, so that its stack is the script's.
    const error = new Error();
    const result = new Promise<Outcome>((resolve) => {
      if (this.loss !== undefined) return resolve(this.loss);
      this.send(++this.lastCall, target, method, args);
      this.calls.set(this.lastCall, resolve);
    }).catch((cause): Outcome => ({ error: { name: 'TypeError', message: `${method}(): ${messageOf(cause)}` } }));
    const promise = promised(
      this.vu,
      result.then((outcome) => {
        if ('error' in outcome) throw Object.assign(error, outcome.error);
        return convert(this.decode(outcome.value));
      }),
    );
    return askingForAwait(promise, method);
  }

  /** A call without a result. The driver takes it before any later call. */
  tell(target: Address, method: string, args: unknown[]): void {
    this.send(undefined, target, method, args);
  }

  onMetric(page: number, handler: Listener): void {
    const naming = this.namings.get(page) ?? new Naming(this.vu);
    this.namings.set(page, naming);
    naming.handlers.push(handler);
  }

  end(): void {
    this.final = { tags: this.vu.tags, metadata: this.vu.metadata };
    for (const naming of this.namings.values()) naming.end();
    this.calls.clear();
    this.driver.send({ type: 'end', session: this.id });
  }

  receive(snapshots: Snapshot[], event: SessionEvent): void {
    for (const [id, kind, state] of snapshots)
      this.objects.set(id, { standIn: this.objects.get(id)?.standIn ?? standIn(kind, this, { id, steps: [] }), state });
    if (event.type === 'sample') this.record(event.page, event.sample);
    else if (event.type === 'warning') this.vu.host.warnOnce(event.message);
    else if (event.type === 'callback' && !this.ended) this.callBack(event);
    else if (event.type === 'result') {
      this.calls.get(event.id)?.(event.outcome);
      this.calls.delete(event.id);
    }
  }

  lose(outcome: Outcome): void {
    this.loss = outcome;
    for (const settle of this.calls.values()) settle(outcome);
    this.calls.clear();
  }

  private send(id: number | undefined, target: Address, method: string, args: unknown[]): void {
    const call = this.encode({ target, args }) as { target: Address; args: unknown[] };
    this.driver.send({ type: 'call', session: this.id, id, method, ...call });
  }

  private record(page: number | undefined, sample: Sample): void {
    const { tags, metadata } = this.final ?? this.vu;
    const record = (name: string): void => this.meter.record(sample, name, { tags, metadata, isOver: this.ended });
    const naming = this.namings.get(page);
    if (naming === undefined) record(sample.url);
    else naming.name(sample, record);
  }

  private callBack({ callback, arg, question }: SessionEvent & { type: 'callback' }): void {
    const { vu } = this;
    const [listener, value] = [this.callbacks[callback]!, this.decode(arg)];
    const run = (): unknown => listener(value);
    if (question === undefined) return void vu.queueEvent({ run });
    const answer = ({ state, value }: Cell): void => {
      const error = { name: 'Error', message: state === 'rejected' ? messageOf(value) : '' };
      const outcome = state === 'rejected' ? { error } : { value: Boolean(value) };
      this.driver.send({ type: 'answer', session: this.id, question, outcome });
    };
    vu.queueEvent({
      run,
      done(result, threw) {
        const cell = new Cell();
        cell.subscribe({ strand: vu, run: () => answer(cell) });
        if (threw) cell.reject(result);
        else cell.resolve(result);
      },
    });
  }

  private encode(value: unknown): unknown {
    return copyWith(value, (object) => {
      if (typeof object === 'function') return marked({ callback: this.callbacks.push(object as Listener) - 1 });
      if (object instanceof ArrayBuffer) return Buffer.from(new Uint8Array(object));
      if (object instanceof URL) return object.href;
      const place = placeOf(object);
      if (place === undefined) return undefined;
      if (place.session !== this) throw new Error('an argument belongs to an iteration that has ended.');
      return marked({ object: this.encode(place.address) as Address });
    });
  }

  private decode(value: unknown): unknown {
    return copyWith(value, (object) => {
      if (Buffer.isBuffer(object)) return toArrayBuffer(object);
      const mark = markOf(object);
      return mark && 'object' in mark ? this.objects.get(mark.object.id)!.standIn : undefined;
    });
  }
}
