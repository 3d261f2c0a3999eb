// The limits and cores of a suite's servers, and what a reader must know about them.

import { join } from 'node:path';
import { HAS_PROCESS_TABLE } from '../../base/process-table.ts';
import { coresBeside, shareCores } from '../../launch/cores.ts';
import type { Limits } from '../../launch/instance.ts';
import type { Surroundings } from '../../launch/target.ts';
import { limitsFor, type Server, type Suite, type Target } from '../file/suite.ts';

export type Conditions = Omit<Surroundings, 'signal' | 'note'>;

const isCommand = ({ start }: Pick<Server, 'start'>): boolean => start.kind === 'command';

export function conditionsOf(suite: Suite, server: Server): Conditions {
  // It goes by the whole suite, so that the generator has the same cores whichever targets run.
  const wanted = suite.targets.filter(isCommand).flatMap((target) => limitsFor(suite, target).cpus ?? []);
  const most = wanted.length === 0 ? null : Math.max(...wanted);
  const limits = server.isService ? server.limits : limitsFor(suite, server);
  const pinning = (server.isService ? coresBeside : shareCores)(isCommand(server) ? limits.cpus : null, most);
  return { folder: suite.folder, logs: join(suite.output, 'logs'), owner: suite.file, limits, pinning };
}

/** For the targets and services of one run. */
export function notesOn(suite: Suite, targets: readonly Target[], services: readonly Server[]): string[] {
  const all = [...targets, ...services].map((server) => ({ ...server, ...conditionsOf(suite, server) }));
  const limited = (kind: Server['start']['kind'], ...keys: (keyof Limits)[]) =>
    all.filter(({ start, limits }) => start.kind === kind && keys.some((key) => limits[key] !== null));
  const unlimited = limited('url', 'cpus', 'memory').map(({ name }) => name);
  const hasCpuLimit = (kind: Server['start']['kind']) => limited(kind, 'cpus').some(({ isService }) => !isService);
  const notes = [
    unlimited.length > 0 && `The limits are not enforced on ${unlimited.join(', ')}, which the suite does not start.`,
    ...all.filter(isCommand).flatMap(({ pinning }) => pinning.notes),
    !HAS_PROCESS_TABLE &&
      limited('command', 'memory').length > 0 &&
      'The memory limit is not enforced on commands: that takes Linux.',
    hasCpuLimit('command') &&
      hasCpuLimit('compose') &&
      'The CPU limit is a quota for containers but whole cores for commands, which is not quite the same.',
    // A flag's value may be a secret.
    ...targets.map(
      ({ name, flags }) =>
        flags.length > 0 &&
        `${name} is measured with flags of its own: ${flags.map((each) => each.split('=')[0]).join(', ')}.`,
    ),
    suite.raw.length > 0 && 'Raw output was written, which takes time from the load generator.',
  ];
  return notes.filter((note) => note !== false);
}
