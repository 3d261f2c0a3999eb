import type { Job, Strand } from '../strand.ts';

/** What a VU's own strand needs to know of the work that Node does for it. */
export interface Clients {
  hasOpenSockets(vu: Strand): boolean;
  /** The VU's activity is ending before its time. The jobs that it had queued are in this list. */
  abandon(vu: Strand, jobs: readonly Job[]): void;
}

/** For an error of ours that Node hands to the script. If nothing catches it, our frames would make it look like a fault of ours. */
export const withoutFrames = <E extends Error>(error: E): E => Object.assign(error, { stack: String(error) });

/** How far the script uses Node. A script that does not pays for none of it. */
export const node: {
  /** Whether it has loaded a module that may call it back later. No VU knows of such work while it is under way. */
  mayCallBack: boolean;
  /** Set if it imports one of Node's network modules, and so may have clients that outlast an iteration. */
  clients: Clients | null;
  /** Whether it has code that serves all VUs of the worker: a shared package or an extension. */
  mayShareSockets: boolean;
} = { mayCallBack: false, clients: null, mayShareSockets: false };
