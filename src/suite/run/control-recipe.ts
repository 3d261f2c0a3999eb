import { join, relative } from 'node:path';
import type { Launchable, ShellStep } from '../../launch/launchable.ts';
import type { Surroundings } from '../../launch/target.ts';
import type { Recipe } from '../../revisions/servers.ts';
import type { Target } from '../file/suite.ts';

/** Starts a target as the suite does, but from a build. `cwd` is the target's folder, which the build has a copy of. */
export const recipeOf =
  (target: Target, cwd: string, around: Surroundings): Recipe =>
  ({ folder }, role) => {
    const moved = <T extends Pick<ShellStep, 'cwd'>>(each: T): T => ({
      ...each,
      cwd: join(folder, relative(cwd, each.cwd)),
    });
    const { name, start, steps } = target;
    const launchable: Launchable = {
      ...target,
      // Both are up at once, and steps may name a database after the target.
      name: role === 'base' ? `${name}_base` : name,
      start: start.kind === 'command' ? moved(start) : start,
      steps: steps && {
        before: steps.before.map(moved),
        setup: steps.setup.map(moved),
        teardown: steps.teardown.map(moved),
        after: steps.after.map(moved),
      },
    };
    return { target: launchable, around };
  };
