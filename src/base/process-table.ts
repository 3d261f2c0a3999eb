import { readdirSync, readFileSync } from 'node:fs';

export const HAS_PROCESS_TABLE = process.platform === 'linux';

/** Linux reports CPU time in hundredths of a second on every architecture that Node runs on. */
const TICK = 10;

export interface ProcessEntry {
  pid: number;
  parent: number;
  session: number;
  /** With the pid, this tells a process from a later one of the same number. */
  startedAt: string;
  /** Milliseconds, with those of the children that it has waited for. */
  cpu: number;
  /** It has exited, and its parent has yet to wait for it. */
  hasEnded: boolean;
}

/** A process can end at any moment, and its files with it. */
function read(pid: number | 'self', file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

function entryOf(pid: number): ProcessEntry[] {
  const stat = read(pid, 'stat');
  // The name before the fields can hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (stat === '') return [];
  const cpu = fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks) * TICK, 0);
  return [
    {
      pid,
      parent: Number(fields[1]),
      session: Number(fields[3]),
      startedAt: fields[19]!,
      cpu,
      hasEnded: fields[0] === 'Z',
    },
  ];
}

/** Some processes with their descendants, who stay members when their parents end. */
export class ProcessTree {
  private readonly session: number | undefined;
  private members = new Map<number, string>();
  /** A stranger stays one, and is not read again: sampling shares its cores with the load generator. */
  private strangers = new Set<number>();

  private constructor(session: number | undefined) {
    this.session = session;
  }

  static ofSession(session: number): ProcessTree {
    return new ProcessTree(session);
  }

  static under(root: number): ProcessTree {
    const tree = new ProcessTree(undefined);
    tree.members = new Map(entryOf(root).map(({ pid, startedAt }) => [pid, startedAt]));
    return tree;
  }

  /** Those that live. Empty where the system has no table of processes to read. */
  list(): ProcessEntry[] {
    return this.listAll().filter(({ hasEnded }) => !hasEnded);
  }

  listAll(): ProcessEntry[] {
    if (!HAS_PROCESS_TABLE) return [];
    const pids = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? [Number(name)] : []));
    const entries = pids.filter((pid) => !this.strangers.has(pid)).flatMap(entryOf);
    const found = new Set(
      entries.filter(({ pid, session, startedAt }) => session === this.session || this.members.get(pid) === startedAt),
    );
    for (const { pid } of found) for (const entry of entries) if (entry.parent === pid) found.add(entry);
    this.members = new Map([...found].map(({ pid, startedAt }) => [pid, startedAt]));
    this.strangers = new Set(pids.filter((pid) => !this.members.has(pid)));
    return [...found];
  }
}

const bytesIn = (text: string, field: string): number =>
  Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(text)?.[1] ?? 0) * 1024;

export const residentMemory = ({ pid }: ProcessEntry): number => bytesIn(read(pid, 'status'), 'VmRSS');

/** Counts a page that several processes share once between them. It takes the kernel far longer to tell. */
export const ownMemory = (entry: ProcessEntry): number =>
  bytesIn(read(entry.pid, 'smaps_rollup'), 'Pss') || residentMemory(entry);

/** The numbers of the cores that a process may run on. */
export function allowedCores(pid: number | 'self' = 'self'): number[] {
  const ranges = /^Cpus_allowed_list:\s*(\S+)/m.exec(read(pid, 'status'))?.[1]?.split(',') ?? [];
  return ranges.flatMap((range) => {
    const [low, high = low] = range.split('-').map(Number) as [number, number?];
    return Array.from({ length: high - low + 1 }, (_, index) => low + index);
  });
}
