import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ExitCode } from '../../base/failure.ts';
import { SCRIPT_OPTIONS } from '../../options/groups/script.ts';
import type { OptionKey } from '../../options/table.ts';
import type { Command } from '../command.ts';
import { isOn, jsonText } from '../formats.ts';
import { flagsForLoading, loadingFlags } from '../loading-flags.ts';
import { withScript } from '../run/load-script.ts';

export const depsCommand: Command<OptionKey | 'json'> = {
  usage: 'loadwright deps [flags] SCRIPT',
  flags: [['json', { flag: 'json', help: 'print as JSON' }], ...loadingFlags((key) => key in SCRIPT_OPTIONS)],
  examples: ['loadwright deps script.js', 'loadwright deps --json script.js'],

  run({ flags, operands }) {
    return withScript(
      'deps',
      { flags: flagsForLoading(flags), operands },
      async ({ bundled: { inputs, modules, extensions }, terminal }) => {
        const files = inputs.map(({ location }) => (isAbsolute(location) ? pathToFileURL(location).href : location));
        const imports = [...new Set([...files, ...modules, ...extensions.map(({ name }) => name)])].sort();
        // The shape is k6's, where extensions need a binary of their own. Here a script that loads has all it needs.
        const data = { buildDependencies: {}, imports, customBuildRequired: false };
        terminal.write(process.stdout, isOn(flags.get('json')) ? jsonText(data) : `${imports.join('\n')}\n`);
        return ExitCode.passed;
      },
    );
  },
};
