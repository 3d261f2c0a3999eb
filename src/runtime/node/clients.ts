import { AsyncFrame } from '../async-frame.ts';
import { stack } from '../suspension.ts';
import { VU } from '../vu.ts';
import { type Callbacks, callbacksOf } from './callbacks.ts';
import { followCallbacks } from './context.ts';
import { adoptSockets, separateDefaultAgents } from './sockets.ts';
import { node } from './state.ts';
import { trustSystemAuthorities } from './trust.ts';

/** Called before any of its code by a script that imports one of Node's network modules. */
export function hostClients(): void {
  node.mayCallBack = true;
  node.clients = {
    hasOpenSockets: (vu) => (callbacksOf(vu)?.openSockets ?? 0) > 0,
    abandon(vu, jobs) {
      const callbacks = callbacksOf(vu);
      if (callbacks === undefined || vu === callbacks) return;
      if (callbacks.activityToken !== null) callbacks.activityToken.isAbandoned = true;
      // A client that lost one of its jobs would wait for ever, in all later iterations.
      for (const job of jobs) callbacks.queueJob(job);
    },
  };
  followCallbacks();
  adoptSockets();
  separateDefaultAgents();
  trustSystemAuthorities();
}

function activityToken(): Callbacks['activityToken'] {
  const { strand } = stack;
  if (!(strand instanceof VU)) return null;
  const callbacks = callbacksOf(strand)!;
  if (callbacks.activityToken === null) {
    callbacks.activityToken = { isAbandoned: false };
    strand.atEnd(() => {
      callbacks.activityToken = null;
    });
  }
  return callbacks.activityToken;
}

/**
 * A call of an async function in the script's own files, where it has clients. A client settles its promises even after the
 * iteration that awaits them has failed or was interrupted, and that iteration must not go on then.
 */
export class OwnFrame extends AsyncFrame {
  private readonly token = activityToken();

  override run(): unknown {
    return this.token?.isAbandoned ? undefined : super.run();
  }
}
