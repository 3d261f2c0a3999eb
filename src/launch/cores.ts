import { spawnSync } from 'node:child_process';
import { allowedCores } from '../base/process-table.ts';
import { plural } from '../base/text.ts';

/** Words to put before a command, which keep it on its cores. */
export interface Pinning {
  target: string[];
  generator: string[];
  /** Where pinning falls short of the limit. */
  notes: string[];
}

const NONE: Pinning = { target: [], generator: [], notes: [] };

const pinnedTo = (cores: readonly number[]): string[] => ['taskset', '-c', cores.join(',')];

/** Gives a command the last cores and the load generator the rest, so that neither slows the other. */
export function shareCores(cpus: number | null): Pinning {
  if (cpus === null) return NONE;
  const all = allowedCores();
  const wanted = Math.ceil(cpus);
  const [others, own] = [all.slice(0, -wanted), all.slice(-wanted)];
  if (own.length === 0 || spawnSync('taskset', [...pinnedTo(own).slice(1), 'true']).status !== 0)
    return { ...NONE, notes: ['The CPU limit is not enforced on commands: that takes Linux and its taskset.'] };
  const notes = [];
  if (own.length !== cpus)
    notes.push(`The CPU limit of ${cpus} is not enforced on commands, which get ${plural(own.length, 'whole core')}.`);
  if (others.length === 0)
    notes.push('The CPU limit leaves no core to the load generator, which competes with the targets. Lower it.');
  return { target: pinnedTo(own), generator: others.length === 0 ? [] : pinnedTo(others), notes };
}
