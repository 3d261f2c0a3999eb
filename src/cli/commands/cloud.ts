import { invalid } from '../../base/failure.ts';
import type { OptionKey } from '../../options/table.ts';
import { serverUrl } from '../../outputs/cloud/client.ts';
import type { Command } from '../command.ts';
import { runCommand } from './run.ts';

/** k6's switches for `cloud`. Each only describes what happens here anyway, or else gets a warning. */
const SWITCHES = {
  'local-execution': null,
  'no-archive-upload': null,
  'show-logs': null,
  'exit-on-running': 'the test runs on this machine, so the command lasts as long as the test',
} as const;
type Switch = keyof typeof SWITCHES;

const NO_UPLOAD = 'A server stores results and runs no scripts. Use: loadwright cloud run SCRIPT';
const REFUSED = new Map([
  ['login', 'There is nothing to log in to. Set LOADWRIGHT_SERVER, and LOADWRIGHT_TOKEN if the server has a token.'],
  ['upload', NO_UPLOAD],
  ['project', 'A server has no projects. To list runs, use: loadwright history'],
  ['test', 'A server keeps runs, not tests. To list them, use: loadwright history'],
  ['load-zone', 'There are no load zones. A test runs on this machine, or on your own agents.'],
]);

export const cloudCommand: Command<OptionKey | Switch | 'upload-only'> = {
  usage: 'loadwright cloud [run] [flags] SCRIPT',
  flags: [
    ...runCommand.flags,
    ...[...(Object.keys(SWITCHES) as Switch[]), 'upload-only' as const].map((flag) => [flag, { flag }] as const),
  ],
  examples: ['LOADWRIGHT_SERVER=http://127.0.0.1:5680 loadwright cloud run script.js'],

  async run({ flags, operands }) {
    const refusal = flags.get('upload-only') === 'true' ? NO_UPLOAD : REFUSED.get(operands[0] ?? '');
    if (refusal !== undefined) throw invalid(refusal);
    serverUrl(process.env);

    const forRun = new Map<OptionKey, string | string[]>();
    for (const [key, value] of flags) {
      if (!Object.hasOwn(SWITCHES, key) && key !== 'upload-only') forRun.set(key as OptionKey, value);
      else if (value === 'true' && SWITCHES[key as Switch])
        console.error(`warning: --${key} is ignored: ${SWITCHES[key as Switch]}.`);
    }
    // A flag replaces the variable, whose outputs must not be lost for that.
    const outputs = [flags.get('out') ?? process.env.K6_OUT?.split(',').filter(Boolean) ?? []].flat();
    forRun.set('out', [...new Set([...outputs, 'cloud'])]);
    return runCommand.run({ flags: forRun, operands: operands.slice(operands[0] === 'run' ? 1 : 0) });
  },
};
