import { ExitCode, Failure, invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import { allWritten } from '../base/write-queue.ts';
import { describeFlags, parseArguments } from './arguments.ts';
import type { Command } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { reportLastError } from './last-error.ts';

/** Commands of k6 that have no counterpart, and what to do instead. */
const ELSEWHERE = new Map([
  ['login', 'There is nothing to log in to. Outputs take their settings from variables: see docs/outputs.md.'],
  ['convert', 'To turn a HAR recording into a script, use: loadwright new --from FILE.har'],
  ['x', "Loadwright has none of k6's extension commands. Its extensions are npm packages: see docs/extensions.md."],
  ['stats', 'To read the metrics of a running test, start it with --address HOST:PORT and GET /v1/metrics there.'],
]);

function overview(): string {
  const commands = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(12)}${summary}`);
  const lines = [
    'Loadwright runs k6 load tests on Node.js.',
    '',
    'Usage: loadwright COMMAND [flags]',
    '',
    'Commands:',
    ...commands,
    '',
    'Examples:',
    '  loadwright demo',
    '  loadwright run --vus 10 http://127.0.0.1:3456/products',
    '  loadwright new script.js',
    '  loadwright run script.js',
  ];
  return [...lines, '', 'See loadwright COMMAND --help for its flags and examples.'].join('\n');
}

function helpFor(name: string, { usage, flags, examples }: Command): string {
  const parts = [`${COMMANDS[name]!.summary}.`, `Usage: ${usage}`];
  if (examples.length > 0) parts.push(`Examples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
  if (flags.length > 0) parts.push(`Flags:\n${describeFlags(flags)}`);
  return parts.join('\n\n');
}

async function dispatch(given: readonly string[]): Promise<ExitCode> {
  const [first, ...rest] = given;
  const argv = first === 'help' ? [...rest, '--help'] : first === '--version' ? ['version', ...rest] : given;
  // As in k6, flags may come before the command.
  const at = argv[0]?.startsWith('-') ? argv.findIndex((word) => Object.hasOwn(COMMANDS, word)) : 0;
  const name = argv[at];
  if (name === undefined) {
    if (!argv.every((word) => word === '--help' || word === '-h'))
      throw invalid('A command is missing. See loadwright --help.');
    console.log(overview());
    return ExitCode.passed;
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    if (ELSEWHERE.has(name)) throw invalid(ELSEWHERE.get(name)!);
    const fix = /\.[cm]?[jt]s$|^https?:\/\//.test(name)
      ? ` Did you mean "loadwright run ${name}"?`
      : suggestion(name, Object.keys(COMMANDS));
    throw invalid(`Unknown command "${name}".${fix}`);
  }

  const command = await COMMANDS[name]!.load();
  const args = parseArguments(argv.toSpliced(at, 1), [...command.flags, ['help', { flag: 'help', short: 'h' }]], name);
  if (!args.flags.has('help')) return command.run(args);
  console.log(helpFor(name, command));
  return ExitCode.passed;
}

// A reader that has gone away, as in `| head`, is no reason to leave a test half done.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  process.exitCode = await dispatch(process.argv.slice(2));
} catch (error) {
  await allWritten();
  const known = error instanceof Failure;
  if (known) reportLastError(error.message);
  else console.error(`Loadwright has hit a fault of its own:\n${(error as Error)?.stack ?? error}`);
  process.exitCode = known ? error.exitCode : ExitCode.internal;
}
