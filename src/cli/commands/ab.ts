import { formatDuration } from '../../base/duration.ts';
import { type ExitCode, invalid } from '../../base/failure.ts';
import { maskUrls } from '../../base/redaction.ts';
import { plural, printable } from '../../base/text.ts';
import { OPTIONS } from '../../options/table.ts';
import type { Pair, PairedResult } from '../../paired/paired-test.ts';
import { pairedJson, pairedSections, pairedView } from '../../paired/report.ts';
import { type BySide, bySide, type Side, sideAt } from '../../paired/side.ts';
import { loadText } from '../../paired/steady-load.ts';
import { wrapped } from '../../render/wrap.ts';
import { pageHtml } from '../../report/page/html.ts';
import { shortSha } from '../../revisions/project.ts';
import type { Arguments } from '../arguments.ts';
import type { Command } from '../command.ts';
import { exitCodeOf, FAIL_ON, readFailOn } from '../comparison-exit.ts';
import { formatFlags, isOn, saveFile } from '../formats.ts';
import { REVISION_FLAGS, serversOf, tellerOf } from '../revision-flags.ts';
import { outputOf } from '../run/paired-output.ts';
import { PAIRED_FLAGS, PAIRED_SCRIPT_FLAGS, type Pairs, withPairs } from '../run/paired-script.ts';
import { isScriptFlag } from '../run/script-flags.ts';
import { checkExportPath } from '../run/summary-delivery.ts';
import { isLive } from '../terminal.ts';

const FORMATS = ['text', 'markdown', 'json', 'html'] as const;

export const abCommand: Command = {
  usage: 'loadwright ab [flags] SCRIPT',
  flags: [
    ['base', { flag: 'base', value: 'URL', help: 'the system to compare with' }],
    ['candidate', { flag: 'candidate', value: 'URL', help: 'the system to judge' }],
    ['baseRef', { flag: 'base-ref', value: 'REF', help: 'instead of --base: the commit to build and compare with' }],
    ['candidateRef', { flag: 'candidate-ref', value: 'REF', help: 'the commit to judge (default: the working tree)' }],
    ...REVISION_FLAGS,
    ...PAIRED_FLAGS,
    ['acceptSlowdown', { ...OPTIONS.acceptSlowdown, help: 'let a slowdown pass, but no failures' }],
    ['failOn', FAIL_ON],
    ...formatFlags(FORMATS).filter(([key]) => !isScriptFlag(key)),
    ['html', { flag: 'html', value: 'FILE', help: 'also write the page with the pairs' }],
    ...PAIRED_SCRIPT_FLAGS,
  ],
  examples: [
    'loadwright ab script.js --base http://127.0.0.1:8001 --candidate http://127.0.0.1:8002',
    'loadwright ab script.js --base $OLD --candidate $NEW --vus 20 --duration 5m --min-effect 5% --html ab.html',
    "loadwright ab script.js --base-ref main --build 'npm ci' --start 'node server.js'",
  ],

  run(args) {
    const report = reporterOf(args);
    const given = (keys: string[]) => this.flags.find(([key]) => keys.includes(key) && args.flags.has(key))?.[1].flag;
    if (args.flags.has('baseRef')) {
      const url = given(['base', 'candidate']);
      if (url) throw invalid(`--${url} does not go with --base-ref, which starts both sides. Keep one of the two.`);
      return withPairs('ab', args, { restarts: true }, (pairs) => withRevisions(args, pairs, report));
    }
    const stray = given(['candidateRef', ...REVISION_FLAGS.map(([key]) => key)]);
    if (stray) throw invalid(`--${stray} needs --base-ref REF, the commit to compare with.`);
    const urls = bySide((role) => urlOf(args, role));
    const sides = bySide((role) => sideAt(urls[role], maskUrls(urls[role])));
    return withPairs('ab', args, { baseUrl: urls.base, restarts: false }, (pairs) => report(pairs, sides));
  },
};

type Reporter = (pairs: Pairs, sides: BySide<Side>) => Promise<ExitCode>;

async function withRevisions(args: Arguments<string>, pairs: Pairs, report: Reporter): Promise<ExitCode> {
  const servers = serversOf(args, pairs);
  try {
    const { project } = servers.builds;
    const named = args.flags.get('candidateRef');
    const base = project.revision(String(args.flags.get('baseRef')), '--base-ref');
    const candidate = named === undefined ? project.workingTree() : project.revision(String(named), '--candidate-ref');
    if (base.sha === candidate.sha && !candidate.withChanges)
      tellerOf(pairs).note(`Both sides are the same commit, ${shortSha(base.sha)}.`);
    return await report(pairs, await servers.sides({ base, candidate }));
  } finally {
    servers.builds.close();
  }
}

/** Anything but HTTP is left to the script, which may want a gRPC address or a database's. */
function urlOf({ flags }: Arguments<string>, flag: string): string {
  const url = String(flags.get(flag) ?? '').trim();
  if (url === '')
    throw invalid(
      'ab needs --base URL and --candidate URL, or --base-ref REF and --start COMMAND. See loadwright ab --help.',
    );
  if (/^https?:/i.test(url) && !URL.canParse(url))
    throw invalid(`--${flag}: expected a URL such as http://127.0.0.1:8001, but got "${maskUrls(url)}".`);
  return url.replace(/\/+$/, '');
}

/** Runs the pairs, and says on `stream` how far they have come. */
async function runShown(
  { script, settings, run }: Pairs,
  sides: BySide<Side>,
  stream: NodeJS.WriteStream,
): Promise<PairedResult> {
  const { terminal, source, resolved } = script;
  const { quiet, thresholds } = resolved.options;
  const style = terminal.style(stream);
  const total = formatDuration(settings.duration);
  const opening = [
    `  Comparing two sides with ${style.cyan(printable(source.name))}, for up to ${total}`,
    `  Each side in its turn: ${printable(loadText(resolved, settings.vus))}`,
    ...(thresholds.length > 0 ? [style.dim('  Thresholds are not judged here. They are for loadwright run.')] : []),
  ];
  if (!quiet) terminal.write(stream, `\n${wrapped(opening, style.width).join('\n')}\n`);
  let count = 0;
  const onPair = ({ round, at }: Pair): void => {
    const place = settings.rounds > 1 ? `round ${round} of ${settings.rounds}, ` : '';
    const line = `  ${place}${plural(++count, 'pair')}, ${formatDuration(Math.round(at / 1000) * 1000)} of ${total}`;
    if (!quiet && isLive(process.stdout)) terminal.showLive(['', line]);
  };
  return run(sides, onPair).finally(() => terminal.showLive([]));
}

/** Checks the flags for the result now, so that a wrong one costs no load. Returns what runs the pairs and reports. */
function reporterOf(args: Arguments<string>): Reporter {
  const { flags } = args;
  const output = outputOf(args, FORMATS);
  const html = flags.get('html')?.toString();
  if (html !== undefined) checkExportPath(html, '--html');
  const failOn = readFailOn(flags.get('failOn'));
  const acceptsSlowdown = isOn(flags.get('acceptSlowdown'));

  return async (pairs, sides) => {
    const { terminal, engine, source } = pairs.script;
    const result = await runShown(pairs, sides, output.progress);
    const { comparison, cause } = result;
    const page = (): string => pageHtml({ kind: 'pairs', ...pairedView(result, source.name) });
    output.deliver(terminal, {
      sections: pairedSections(result, acceptsSlowdown),
      json: pairedJson(result),
      html: page,
    });
    if (html !== undefined) saveFile(html, page());
    if (cause !== null) engine.log({ level: 'error', message: cause.message });
    return (
      cause?.exitCode ??
      exitCodeOf(comparison, { failOn, acceptsSlowdown, distorted: comparison.obstacle === 'distorted' })
    );
  };
}
