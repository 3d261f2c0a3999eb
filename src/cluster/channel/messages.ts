import type { Reading } from '../../engine/health.ts';
import type { LoadCommand } from '../../engine/load-generators.ts';
import type { Report } from '../../engine/report-router.ts';
import type { Options } from '../../options/resolve.ts';
import type { Counts } from '../../plan/shared-counters.ts';
import type { Cause } from '../../results/outcome.ts';
import type { RowsLeft } from '../../results/rows.ts';
import type { PackedDelta } from './merger.ts';

/**
 * An agent stops after this long without a message from its coordinator. That survives a 5 s Redis outage, and still
 * stops the load within 10 s.
 */
export const AGENT_TIMEOUT = 8500;
/**
 * The coordinator takes an agent as lost after this long without a message, if the queue has not reported it dead
 * before.
 */
export const COORDINATOR_TIMEOUT = 12_000;
/** How long a key outlives its last use, in milliseconds. */
export const KEY_TTL = 60_000;

/** One test's keys in Redis. */
export function keysOf(test: string) {
  const key = (name: string): string => `loadwright:test:${test}:${name}`;
  return {
    /** Exists while the coordinator takes agents. */
    open: key('open'),
    archive: key('archive'),
    /** The number of the last entry that each sender has stored. */
    marks: key('marks'),
    /** The stream from all agents, and the one to each. */
    up: key('up'),
    down: (agent: string) => key(`down:${agent}`),
  };
}

/** What a job in the queue holds. It is signed, but anyone who can read Redis can read it. */
export interface SegmentJob {
  /** Loadwright's version. Both sides must have the same one, so the protocol needs no version of its own. */
  version: string;
  test: string;
  index: number;
  count: number;
  publicKey: string;
  signature: string;
}

/** All that an agent needs, beside the archive, to run its segment. */
export interface AgentConfig {
  archive: { key: Uint8Array; size: number };
  options: Options;
  optionsJson: string;
  env: Record<string, string>;
  wantsSamples: boolean;
}

export type Order = LoadCommand | 'flush' | 'restartGauge' | 'skipRows';

export type Question = { about: 'time' } | { about: 'secret'; source: string | undefined; key: string };

/** The coordinator's monotonic clock, and what it adds to get milliseconds since 1970. */
export interface TimeAnswer {
  time: number;
  toEpoch: number;
}

// All times in messages are on the coordinator's clocks. The agent converts them, both ways.

export type ToAgent =
  | { type: 'brief'; brief: AgentConfig }
  | { type: 'order'; id: number; order: Order; given: unknown; dueAt: number | undefined }
  | { type: 'reply'; id: number; reply: unknown }
  | { type: 'stop'; cause: Cause }
  | { type: 'windDown' }
  /** `isLost` means that the coordinator has timed the agent out, and has not counted all of its load. */
  | { type: 'dismiss'; isLost?: true };

export type FromAgent =
  | { type: 'hello'; index: number; host: string }
  | { type: 'ready'; roundTrip: number }
  | { type: 'done'; id: number; at: number }
  | { type: 'question'; id: number; question: Question }
  | { type: 'report'; report: Report }
  | { type: 'delta'; delta: PackedDelta }
  | { type: 'state'; counts: Counts; reading: Reading | undefined; incomplete: Cause | null }
  /** The whole test is to stop. */
  | { type: 'stopped'; cause: Cause }
  /** Its share of a feeder is used up. */
  | { type: 'woundDown' }
  /** Sent when its load has ended. */
  | { type: 'rowsLeft'; feeders: RowsLeft[] }
  /** Its last message. The reason completes "The agent ...". */
  | { type: 'left'; reason: string };
