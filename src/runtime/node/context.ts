import { AsyncResource, createHook, executionAsyncResource } from 'node:async_hooks';
import { usePatchesOf } from '../patches.ts';
import { isSlice } from '../scheduler.ts';
import { stack } from '../suspension.ts';
import { VU } from '../vu.ts';
import { type Callbacks, callbacksOf } from './callbacks.ts';

/*
 * Gives each of Node's callbacks to the VU that caused it. Whatever Node starts in a VU's turn, or in one of that VU's
 * callbacks, is marked as the VU's. The hooks slow down every promise of the thread, so they are off until they are needed.
 */

const OWNER = Symbol('VU');
type Resource = { [OWNER]?: VU };

/** A callback under way, and the stack that it has come upon: Node runs its ticks even between two steps of a VU's turn. */
interface Visit {
  readonly id: number;
  readonly callbacks: Callbacks;
  readonly found: Pick<
    typeof stack,
    'strand' | 'parked' | 'unwinding' | 'value' | 'outcome' | 'position' | 'asyncDepth'
  >;
  readonly outer: Visit | null;
}

let visit: Visit | null = null;
let isFollowing = false;

function init(_id: number, type: string, _trigger: number, resource: Resource): void {
  const { owner } = stack.strand;
  if (stack.isAwaiting) stack.isAwaiting = false;
  else if (owner instanceof VU) {
    resource[OWNER] = owner;
    if (type === 'TCPSERVERWRAP' || type === 'PIPESERVERWRAP') callbacksOf(owner)!.hasServer = true;
  }
}

function before(id: number): void {
  const resource: Resource = executionAsyncResource();
  const vu = resource[OWNER];
  if (vu === undefined || isSlice(resource)) return;
  const callbacks = callbacksOf(vu)!;
  const { strand, parked, unwinding, value, outcome, position, asyncDepth } = stack;
  visit = { id, callbacks, found: { strand, parked, unwinding, value, outcome, position, asyncDepth }, outer: visit };
  stack.strand = callbacks;
  stack.parked = null;
  stack.unwinding = false;
  usePatchesOf(vu);
  callbacks.enter();
}

function after(id: number): void {
  if (visit?.id !== id) return;
  const { callbacks, found, outer } = visit;
  visit = outer;
  callbacks.leave();
  Object.assign(stack, found);
  if (found.strand.owner instanceof VU) usePatchesOf(found.strand.owner);
}

export function followCallbacks(): void {
  if (isFollowing) return;
  isFollowing = true;
  stack.isAwaiting = false;
  createHook({ init, before, after }).enable();
}

/** For a callback whose cause may be older than the following, such as one of our own sockets. */
export function asCallbackOf(vu: VU, callback: () => void): void {
  if (isFollowing) Object.assign(new AsyncResource('VU'), { [OWNER]: vu }).runInAsyncScope(callback);
  else callback();
}

type Member = (...args: unknown[]) => unknown;
const standIns = new WeakMap<Member, Member>();

function standInFor(member: Member, module: string): Member {
  // Those of `crypto` are streams too, but are hardly ever used as such.
  if (module !== 'crypto' && /^(create|watch|[A-Z])/.test(member.name)) followCallbacks();
  if (/^(create|watch|[A-Z])|Sync$/.test(member.name)) return member;
  return new Proxy(member, {
    apply(target, self, args) {
      if (typeof args.at(-1) === 'function') followCallbacks();
      return Reflect.apply(target, self, args);
    },
  });
}

/** A member of one of Node's modules. If it is a function, the first use that may call back starts the following. */
export function followingCallbacks(member: unknown, module: string): unknown {
  if (typeof member !== 'function' || isFollowing) return member;
  if (!standIns.has(member as Member)) standIns.set(member as Member, standInFor(member as Member, module));
  return standIns.get(member as Member);
}

/** Hands an exception that nothing has caught to the VU whose callback threw it. False if there is none. */
export function blameVU(error: unknown): boolean {
  const vu = isFollowing ? (executionAsyncResource() as Resource)[OWNER] : undefined;
  if (vu !== undefined) callbacksOf(vu)!.fail(error);
  return vu !== undefined;
}
