// What `compare` says on a machine that other programs keep busy, and by a different amount in each run.
//
// Each round has its own number of spinning processes beside the generators and the servers. Every run is set against those of
// all other rounds, in both orders, so a false `improved` counts as the `regressed` of its mirror image.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CORES, withFolder } from '../measure.js';
import { record, regressions, SCRIPT } from './compare.js';

const SPINNERS_A_CORE = [0, 3, 1, 2, 1];
/** The factors on the server's times, whose medians are 20 to 50 ms. */
const SERVERS = { quick: 0.1, plain: 1, slowed: 2 };
/** It ends by itself, in case the benchmark is killed. */
const spinning = (seconds) => `for (const end = Date.now() + ${seconds * 1000}; Date.now() < end; );`;

export const busyCompare = ({ seconds = 10 }) =>
  withFolder(async (folder) => {
    writeFileSync(join(folder, 'script.js'), SCRIPT);
    for (const [round, count] of SPINNERS_A_CORE.entries()) {
      const spinners = Array.from({ length: count * CORES.length }, () =>
        spawn(process.execPath, ['-e', spinning(seconds + 30)], { stdio: 'ignore' }),
      );
      try {
        await Promise.all(
          Object.entries(SERVERS).map(([name, factor]) => record(folder, name + round, factor, seconds)),
        );
      } finally {
        for (const spinner of spinners) spinner.kill();
      }
    }
    const rounds = [...SPINNERS_A_CORE.keys()];
    const pairsOf = (before, after) =>
      rounds.flatMap((one) => rounds.filter((other) => other !== one).map((other) => [before + one, after + other]));
    const [same, slower] = [[...pairsOf('quick', 'quick'), ...pairsOf('plain', 'plain')], pairsOf('plain', 'slowed')];
    const [alarms, found] = [await regressions(folder, same), await regressions(folder, slower)];
    return [
      {
        name: 'Busy machine, same against same, flagged',
        figure: `${alarms} of ${same.length}`,
        target: 'at most 2 of 40',
        met: alarms <= 2,
      },
      {
        name: 'Busy machine, twice as slow, found',
        figure: `${found} of ${slower.length}`,
        target: 'at least 19 of 20',
        met: found >= 19,
      },
    ];
  });
