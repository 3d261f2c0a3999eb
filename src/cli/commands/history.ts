import { existsSync, realpathSync } from 'node:fs';
import { ExitCode, invalid } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import { plural } from '../../base/text.ts';
import { findListing, runsOfTest, withStore } from '../../history/lookup.ts';
import type { Listing, Store } from '../../history/store.ts';
import { integer, positiveDuration, text } from '../../options/readers.ts';
import { documentMarkdown, tableLines } from '../../render/document.ts';
import { listTable } from '../../report/stored-runs.ts';
import { fileOfFrames } from '../../results/format/frames.ts';
import { isSameTest, type Test } from '../../results/identity.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';
import { destinationOf, isOn, jsonText, readFlag, saveFile, withUnit } from '../formats.ts';
import { REPORT_FLAGS, report } from './report.ts';

type Args = Arguments<string>;

const LISTED = 20;

const FLAGS: FlagTable<string> = [
  ['test', { flag: 'test', value: 'NAME', help: 'list, prune: only the runs of this test' }],
  ['limit', { flag: 'limit', short: 'n', value: 'N', help: `list: how many runs (default: ${LISTED}; as JSON, all)` }],
  ['olderThan', { flag: 'older-than', value: 'TIME', help: 'prune: the runs older than this, such as 30d' }],
  ['keep', { flag: 'keep', value: 'N', help: 'prune: all but the newest N runs of each test' }],
  ['all', { flag: 'all', help: 'list, prune: every run' }],
  ['dryRun', { flag: 'dry-run', help: 'prune: only say what would be deleted' }],
  ...REPORT_FLAGS,
];

function list(args: Args, store: Store): void {
  const { flags } = args;
  const { format, style, write } = destinationOf(args, ['text', 'markdown', 'json']);
  const test = readFlag(flags.get('test'), 'test', text);
  const all = runsOfTest(store, test);
  const limit = readFlag(flags.get('limit'), 'limit', integer(1));
  const shown = all
    .slice(0, limit ?? (format === 'json' || isOn(flags.get('all')) ? all.length : LISTED))
    .map((each) => store.recounted(each));
  const more = all.length > shown.length ? [style.dim(`and ${all.length - shown.length} more; --all lists them`)] : [];
  if (format === 'json') write(jsonText(shown.map(({ frames, ...listing }) => listing)));
  else if (all.length === 0) write(`There are no runs${test === undefined ? '' : ` of ${test}`} in ${store.path}.\n`);
  else if (format === 'markdown') write(documentMarkdown([{ title: 'Runs', table: listTable(shown) }]));
  else write(`${[...tableLines(listTable(shown), style, 0), ...more].join('\n')}\n`);
}

function exportRun({ flags, operands }: Args, store: Store): void {
  const { id } = findListing(store, operands[0]!);
  const named = operands[1] ?? readFlag(flags.get('output'), 'output', text);
  const file = named ?? `${id}.lwrun`;
  const bytes = fileOfFrames(store.frames(id));
  if (file === '-') return void process.stdout.write(bytes);
  if (existsSync(file) && realpathSync(file) === realpathSync(store.path))
    throw invalid(`${file} is the history itself. Choose another file.`);
  saveFile(file, bytes);
  process.stdout.write(isOn(flags.get('json')) ? jsonText({ id, file }) : `Wrote run ${id} to ${file}.\n`);
}

/** A run goes only if every rule that is given says so. One that is still running never does. */
function toPrune({ flags, operands }: Args, store: Store): Listing[] {
  const olderThan = readFlag(flags.get('olderThan'), 'older-than', withUnit(positiveDuration));
  const keep = readFlag(flags.get('keep'), 'keep', integer(0));
  if (olderThan === undefined && keep === undefined && operands.length === 0 && !isOn(flags.get('all')))
    throw invalid('history prune needs to know which runs: give ids, --older-than 30d, --keep 10 or --all.');
  const named = new Set(operands.map((name) => findListing(store, name).id));
  const tests: { test: Test; runs: number }[] = [];
  return runsOfTest(store, readFlag(flags.get('test'), 'test', text)).filter((listing) => {
    const { id, status, startedAt } = listing;
    if (status === 'running') return false;
    const test = store.testOf(listing);
    if (!tests.some((each) => isSameTest(each.test, test))) tests.push({ test, runs: 0 });
    const place = ++tests.find((each) => isSameTest(each.test, test))!.runs;
    const isOld = olderThan === undefined || startedAt < Date.now() - olderThan;
    return isOld && place > (keep ?? 0) && (named.size === 0 || named.has(id));
  });
}

async function prune(args: Args, store: Store): Promise<void> {
  const ids = toPrune(args, store).map(({ id }) => id);
  const dryRun = isOn(args.flags.get('dryRun'));
  if (!dryRun && ids.length > 0) await store.remove(ids);
  const line = dryRun
    ? [`Would delete ${plural(ids.length, 'run')}.`, ...ids]
    : [`Deleted ${plural(ids.length, 'run')}.`];
  process.stdout.write(isOn(args.flags.get('json')) ? jsonText({ ids, dryRun }) : `${line.join('\n')}\n`);
}

interface Action {
  usage: string;
  operands: [fewest: number, most: number];
  flags: string[];
  run(args: Args, store: Store): unknown;
}

const ACTIONS: Record<string, Action> = {
  list: { usage: '[list]', operands: [0, 0], flags: ['test', 'limit', 'all', 'format', 'output'], run: list },
  show: {
    usage: 'show ID',
    operands: [1, 1],
    flags: REPORT_FLAGS.map(([key]) => key),
    run: (args, store) => report(args, async () => store.load(findListing(store, args.operands[0]!).id)!),
  },
  export: { usage: 'export ID [FILE]', operands: [1, 2], flags: ['output'], run: exportRun },
  prune: {
    usage: 'prune [ID...]',
    operands: [0, Number.POSITIVE_INFINITY],
    flags: ['test', 'olderThan', 'keep', 'all', 'dryRun'],
    run: prune,
  },
};

export const historyCommand: Command = {
  usage: `loadwright history ${Object.values(ACTIONS)
    .map(({ usage }) => usage)
    .join(' | ')} [flags]`,
  flags: FLAGS,
  examples: [
    'loadwright history --test script.js',
    'loadwright history show last',
    'loadwright history export 3fa9c2 baseline.lwrun',
    'loadwright history prune --older-than 30d --keep 5',
  ],

  async run({ flags, operands: [name = 'list', ...operands] }) {
    if (!Object.hasOwn(ACTIONS, name))
      throw invalid(`history has no action "${name}".${suggestion(name, Object.keys(ACTIONS))}`);
    const action = ACTIONS[name]!;
    if (operands.length < action.operands[0] || operands.length > action.operands[1])
      throw invalid(`Expected: loadwright history ${action.usage}`);
    const stray = FLAGS.find(([key]) => flags.has(key) && ![...action.flags, 'json', 'noColor'].includes(key));
    if (stray !== undefined) throw invalid(`--${stray[1].flag} does not apply to history ${name}. Leave it out.`);
    await withStore(process.env, (store) => action.run({ flags, operands }, store));
    return ExitCode.passed;
  },
};
