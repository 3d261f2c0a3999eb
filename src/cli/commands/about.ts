import { ExitCode, invalid } from '../../base/failure.ts';
import { VERSION } from '../../base/version.ts';
import { KernelStamps } from '../../net/socket/kernel-stamps.ts';
import type { Command } from '../command.ts';
import { isOn, jsonText } from '../formats.ts';

/** A command that prints one thing, as text or as JSON. */
const printing = (name: string, make: () => [data: unknown, text: string]): Command<'json'> => ({
  usage: `loadwright ${name} [flags]`,
  flags: [['json', { flag: 'json', help: 'print as JSON' }]],
  examples: [`loadwright ${name}`, `loadwright ${name} --json`],
  async run({ flags, operands }) {
    if (operands.length > 0) throw invalid(`${name} takes no argument, but got "${operands[0]}".`);
    const [data, text] = make();
    process.stdout.write(isOn(flags.get('json')) ? jsonText(data) : `${text}\n`);
    return ExitCode.passed;
  },
});

const { version: node, platform, arch } = process;

export const versionCommand = printing('version', () => {
  const kernel = KernelStamps.open();
  const clock = typeof kernel === 'string' ? 'event-loop' : 'kernel';
  return [
    { version: `v${VERSION}`, node_version: node, os: platform, arch, clock },
    `loadwright v${VERSION} (node ${node}, ${platform}/${arch}, ${clock} clock)`,
  ];
});

const FEATURES = Object.entries({
  'native-histograms': 'Send trends to Prometheus as native histograms',
  'merge-run-tags': 'Join the tags of the config file, the script, variables and flags',
  'freeze-env': 'Make __ENV read-only',
});

export const featuresCommand = printing('features', () => [
  FEATURES.map(([feature, description]) => ({ feature, lifecycle: 'Experimental', description })),
  FEATURES.map(([feature, description]) => `${feature.padEnd(20)}${description}`).join('\n'),
]);
