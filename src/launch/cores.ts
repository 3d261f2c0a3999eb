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

function pinningOf(cpus: number | null, choose: (all: number[]) => [own: number[], generator: number[]]): Pinning {
  const all = allowedCores();
  if (all.length === 0 || spawnSync('taskset', [...pinnedTo(all.slice(-1)).slice(1), 'true']).status !== 0)
    return { ...NONE, notes: ['The CPU limit is not enforced on commands: that takes Linux and its taskset.'] };
  const [own, others] = choose(all);
  const notes = [];
  if (cpus !== null && own.length !== cpus)
    notes.push(`The CPU limit of ${cpus} is not enforced on commands, which get ${plural(own.length, 'whole core')}.`);
  if (others.length === 0)
    notes.push('The CPU limit leaves no core to the load generator, which competes with the targets. Lower it.');
  return { target: pinnedTo(own), generator: others.length === 0 ? [] : pinnedTo(others), notes };
}

const last = (cores: number[], cpus: number | null): number[] =>
  cpus === null ? cores : cores.slice(-Math.ceil(cpus));
const without = (cores: number[], cpus: number | null): number[] =>
  cpus === null ? cores : cores.slice(0, -Math.ceil(cpus));

/**
 * Gives a command the last cores and the load generator the rest, so that neither slows the other. `most` is the
 * highest limit among the targets that are compared, for all of which the generator must have the same cores.
 */
export const shareCores = (cpus: number | null, most = cpus): Pinning =>
  (cpus ?? most) === null ? NONE : pinningOf(cpus, (all) => [last(all, cpus), without(all, most)]);

/** Keeps a service off the `most` cores of the targets, if there are others. It shares those with the load generator. */
export const coresBeside = (cpus: number | null, most: number | null): Pinning =>
  (cpus ?? most) === null
    ? NONE
    : pinningOf(cpus, (all) => {
        const others = without(all, most);
        return [last(others.length > 0 ? others : all, cpus), others];
      });

/** Moves this process, with its threads, to the cores of the load generator. Returns what moves it back. */
export function pinSelf({ generator }: Pinning): () => void {
  if (generator.length === 0) return () => {};
  const move = ([program, ...words]: string[]): void =>
    void spawnSync(program!, ['-a', '-p', ...words, `${process.pid}`]);
  const before = pinnedTo(allowedCores());
  move(generator);
  return () => move(before);
}
