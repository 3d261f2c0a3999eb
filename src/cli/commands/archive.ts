import { gzipSync } from 'node:zlib';
import { ExitCode, invalid } from '../../base/failure.ts';
import { plural } from '../../base/text.ts';
import { withObserved } from '../../options/observe.ts';
import { OPTIONS, type OptionKey } from '../../options/table.ts';
import { checkThresholds } from '../../options/thresholds.ts';
import type { Command } from '../command.ts';
import { identity, isOn, saveFile } from '../formats.ts';
import { flagsForLoading, loadingFlags } from '../loading-flags.ts';
import { isStored } from '../run/archived-options.ts';
import { type LoadedScript, withScript } from '../run/load-script.ts';
import { packScript, variablesToStore } from '../run/pack-script.ts';

/** They act while the archive is made. */
const FOR_LOADING = ['secretSource', 'quiet', 'verbose', 'noColor', 'logOutput', 'logFormat'];

function save(target: string, bytes: Uint8Array, operand: string, { bundled, engine }: LoadedScript): void {
  const inputs = [operand, ...bundled.inputs.map(({ location }) => location), ...engine.openedFiles];
  const existing = identity(target);
  if (existing !== undefined && inputs.some((path) => identity(path) === existing))
    throw invalid(`--archive-out: ${target} is a file of the test, and would be lost. Choose another name.`);
  saveFile(target, /\.t?gz$/.test(target) ? gzipSync(bytes) : bytes);
}

export const archiveCommand: Command<OptionKey | 'target' | 'excludeEnv'> = {
  usage: 'loadwright archive [flags] SCRIPT',
  flags: [
    [
      'target',
      { flag: 'archive-out', short: 'O', value: 'FILE', help: 'where to write; - is stdout (default: archive.tar)' },
    ],
    ['excludeEnv', { flag: 'exclude-env-vars', help: 'store no variable, not even those of --env' }],
    ...loadingFlags(isStored),
  ],
  examples: [
    'loadwright archive script.js && loadwright run archive.tar',
    'loadwright archive -O soak.tar.gz --vus 200 --duration 2h -e BASE_URL=http://127.0.0.1:3456 script.ts',
  ],

  run({ flags, operands }) {
    const target = String(flags.get('target') || 'archive.tar');
    if (target === '-' && process.stdout.isTTY)
      throw invalid('An archive is not for a terminal. Redirect the output, or give --archive-out a file.');
    const forLoading = flagsForLoading(flags);

    return withScript('archive', { flags: forLoading, operands }, async (script) => {
      const { resolved, inspection, engine } = script;
      checkThresholds(
        resolved.options.thresholds,
        withObserved(inspection.metrics, resolved.options.observe),
        resolved.locate,
      );
      for (const key of forLoading.keys()) {
        if (isStored(key) || FOR_LOADING.includes(key)) continue;
        const message = `--${OPTIONS[key].flag} is not stored in an archive. Give it to loadwright run.`;
        engine.log({ level: 'warning', message });
      }
      const env = isOn(flags.get('excludeEnv')) ? {} : variablesToStore(script);
      const bytes = await packScript(script, env);
      if (target === '-') {
        if (resolved.options.logOutput === 'stdout')
          throw invalid(`${resolved.locate('logOutput')}: the log and the archive cannot both go to standard output.`);
        await new Promise((done) => process.stdout.write(bytes, done));
        return ExitCode.passed;
      }
      save(target, bytes, operands[0]!, script);
      const names = Object.keys(env);
      const variables =
        names.length === 0 ? 'no variables' : `${plural(names.length, 'variable')} (${names.join(', ')})`;
      const contents = `${plural(script.bundled.inputs.length, 'module')}, ${plural(engine.openedFiles.size, 'opened file')}`;
      if (!resolved.options.quiet)
        engine.log({ level: 'info', message: `Wrote ${target}: ${contents} and ${variables}.` });
      return ExitCode.passed;
    });
  },
};
