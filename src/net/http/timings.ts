import { elapsed } from '../../base/clock.ts';

export interface Timings {
  duration: number;
  blocked: number;
  connecting: number;
  tls_handshaking: number;
  sending: number;
  waiting: number;
  receiving: number;
}

/** When each phase of an exchange began. */
export type PhaseTimes = Readonly<
  Record<
    `${'started' | 'dialing' | 'handshaking' | 'connected' | 'sending' | 'waiting' | 'receiving' | 'ended'}At`,
    number
  >
>;

export const UNSENT: PhaseTimes = {
  startedAt: 0,
  dialingAt: 0,
  handshakingAt: 0,
  connectedAt: 0,
  sendingAt: 0,
  waitingAt: 0,
  receivingAt: 0,
  endedAt: 0,
};

/** A phase that never began takes no time, and the one that a failure cut short runs until the failure. */
export function timingsOf(times: PhaseTimes): Timings {
  const receivingAt = Math.min(times.receivingAt, times.endedAt);
  const waitingAt = Math.min(times.waitingAt, receivingAt);
  const sendingAt = Math.min(times.sendingAt, waitingAt);
  const connectedAt = Math.min(times.connectedAt, sendingAt);
  const handshakingAt = Math.min(times.handshakingAt, connectedAt);
  const dialingAt = Math.min(times.dialingAt, handshakingAt);
  return {
    duration: elapsed(sendingAt, times.endedAt),
    blocked: elapsed(times.startedAt, sendingAt),
    connecting: elapsed(dialingAt, handshakingAt),
    tls_handshaking: elapsed(handshakingAt, connectedAt),
    sending: elapsed(sendingAt, waitingAt),
    waiting: elapsed(waitingAt, receivingAt),
    receiving: elapsed(receivingAt, times.endedAt),
  };
}
