import { readdir } from 'node:fs/promises';
import { now } from '../../base/clock.ts';
import { invalid } from '../../base/failure.ts';
import { sumOf } from '../../base/lists.ts';
import {
  allowedCores,
  HAS_PROCESS_TABLE,
  type ProcessEntry,
  ProcessTree,
  residentMemory,
} from '../../base/process-table.ts';
import type { PROCESS_METRICS } from '../../options/observe.ts';
import { type Probe, REST_PER_WORK } from './probe.ts';

/** The kernel takes about two microseconds to list one. */
const REST_PER_FILE = 0.002 * REST_PER_WORK;

const idOf = ({ pid, startedAt }: ProcessEntry): string => `${pid} ${startedAt}`;

/** Milliseconds of CPU time between two listings. The time of a child that has ended moves to the parent that waited. */
function cpuBetween(before: readonly ProcessEntry[], after: readonly ProcessEntry[]): number {
  const [ids, earlier] = [new Set(after.map(idOf)), new Map(before.map((entry) => [entry.pid, entry]))];
  const stays = (entry: ProcessEntry | undefined): boolean =>
    entry !== undefined && (ids.has(idOf(entry)) || stays(earlier.get(entry.parent)));
  return Math.max(0, sumOf(after, ({ cpu }) => cpu) - sumOf(before.filter(stays), ({ cpu }) => cpu));
}

/** Reads a process and its descendants from `/proc`. */
export class ProcessProbe implements Probe {
  readonly label: string;
  readonly cpu: Probe['cpu'];
  rest = 0;
  private readonly tree: ProcessTree;
  private readonly warn: (message: string) => void;
  private last: { time: number; entries: ProcessEntry[] } | undefined;

  constructor(pid: number, warn: (message: string) => void) {
    if (!HAS_PROCESS_TABLE) throw invalid('--observe pid reads /proc, so it needs Linux. Use prometheus=URL instead.');
    this.label = `process ${pid}`;
    this.tree = ProcessTree.under(pid);
    if (this.tree.list().length === 0) throw invalid(`--observe: there is no process ${pid} on this machine.`);
    this.cpu = [{ metric: 'cpu', full: 100 * allowedCores(pid).length }];
    this.warn = warn;
  }

  async read(): Promise<Map<(typeof PROCESS_METRICS)[number], number>> {
    const [time, entries, last] = [now(), this.tree.listAll(), this.last];
    const living = entries.filter(({ hasEnded }) => !hasEnded);
    if (living.length === 0) throw new Error('it has ended');
    const cpu = last === undefined ? Number.NaN : (100 * cpuBetween(last.entries, entries)) / (time - last.time);
    const memory = sumOf(living, residentMemory);
    this.last = { time, entries };
    this.rest = (now() - time) * REST_PER_WORK;
    let files = 0;
    for (const entry of living) files += await this.openFiles(entry);
    this.rest += files * REST_PER_FILE;
    return new Map([
      ['cpu', cpu],
      ['memory', memory],
      ['open_files', files],
    ]);
  }

  close(): void {}

  private async openFiles({ pid }: ProcessEntry): Promise<number> {
    try {
      return (await readdir(`/proc/${pid}/fd`)).length;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EACCES') return 0;
      this.warn(`only its own user and root can count the open files of ${this.label}.`);
      return Number.NaN;
    }
  }
}
