import { formatDuration } from '../../base/duration.ts';
import { ExitCode } from '../../base/failure.ts';
import { planOf } from '../../engine/test-run.ts';
import { SCRIPT_OPTIONS } from '../../options/groups/script.ts';
import { scriptView } from '../../options/script-view.ts';
import type { OptionKey } from '../../options/table.ts';
import { checkThresholds } from '../../options/thresholds.ts';
import type { Command } from '../command.ts';
import { isOn } from '../formats.ts';
import { flagsForLoading, loadingFlags } from '../loading-flags.ts';
import { withScript } from '../run/load-script.ts';

export const inspectCommand: Command<OptionKey | 'requirements'> = {
  usage: 'loadwright inspect [flags] SCRIPT',
  flags: [
    ['requirements', { flag: 'execution-requirements', help: 'add the scenarios, maxVUs and totalDuration of a run' }],
    ...loadingFlags((key) => key in SCRIPT_OPTIONS),
  ],
  examples: ['loadwright inspect script.js', 'loadwright inspect --execution-requirements -e PROFILE=soak script.js'],

  run({ flags, operands }) {
    return withScript(
      'inspect',
      { flags: flagsForLoading(flags), operands },
      async ({ resolved, inspection, terminal }) => {
        const { thresholds, once } = resolved.options;
        checkThresholds(thresholds, inspection.metrics, resolved.locate);
        const view = scriptView(resolved);
        if (isOn(flags.get('requirements'))) {
          const { duration, maxVUs } = planOf(resolved.options);
          Object.assign(view, { totalDuration: formatDuration(duration), maxVUs });
        } else if (!resolved.given.includes('scenarios') && !once) view.scenarios = null;
        terminal.write(process.stdout, `${JSON.stringify(view, null, 2)}\n`);
        return ExitCode.passed;
      },
    );
  },
};
