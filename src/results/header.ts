import { availableParallelism, cpus, hostname, totalmem } from 'node:os';
import { dirname } from 'node:path';
import { VERSION } from '../base/version.ts';
import type { Results } from '../metrics/results.ts';
import { isRecord } from '../options/readers.ts';
import type { Options } from '../options/resolve.ts';
import type { Plan } from '../plan/plan.ts';
import type { Header, Machine } from './entries.ts';
import { gitState } from './git-state.ts';
import { identityOf } from './identity.ts';

/** Options are stored by this list, so that one which may hold a secret is never stored by oversight. */
const STORED_OPTIONS = [
  ...([
    'warmUp',
    'httpVersion',
    'minIterationDuration',
    'rps',
    'batch',
    'batchPerHost',
    'maxRedirects',
    'discardResponseBodies',
  ] as const),
  ...(['noConnectionReuse', 'noVUConnectionReuse', 'noCookiesReset', 'noSetup', 'noTeardown'] as const),
  ...(['insecureSkipTLSVerify', 'throw', 'executionSegment', 'executionSegmentSequence', 'agents'] as const),
];

// It only has to differ from other runs', and loading node:crypto would delay the start.
export const newId = (): string =>
  Math.floor(Math.random() * 2 ** 48)
    .toString(16)
    .padStart(12, '0');

export const thisMachine = (): Machine => ({
  host: hostname(),
  platform: `${process.platform}/${process.arch}`,
  cpu: cpus()[0]?.model ?? '',
  cores: availableParallelism(),
  memory: totalmem(),
  node: process.version,
});

function testName({ cloud, ext }: Options): string | undefined {
  const settings = cloud ?? (isRecord(ext) ? ext.loadimpact : undefined);
  return isRecord(settings) && typeof settings.name === 'string' && settings.name !== '' ? settings.name : undefined;
}

interface RunStart {
  /** The script's name as it is shown, and its absolute path. */
  script: { name: string; path: string; digest?: string };
  run: { options: Options; plan: Plan; results: Results };
}

export function headerOf({ script, run }: RunStart): Header {
  const { options, results, plan } = run;
  const scenarios = Object.entries(options.scenarios).map(([name, { env, options, ...shape }]) => [name, shape]);
  const other = {
    ...Object.fromEntries(STORED_OPTIONS.map((key) => [key, options[key]])),
    workers: plan.workers,
    // Only when set, so that a run does not seem to differ from one that was stored without them.
    ...(options.tlsGroups.length > 0 && { tlsGroups: options.tlsGroups }),
    ...(options.graphql && { graphql: true }),
    ...(options.tlsSessionResumption && { tlsSessionResumption: true }),
  };
  const judged = new Set(options.thresholds.map(({ selector }) => results.get(selector.metric)!.metric));
  const name = testName(options);
  return {
    id: newId(),
    test: name ?? script.name,
    identity: name === undefined ? identityOf(script.name) : undefined,
    script: script.name,
    scriptDigest: script.digest,
    startedAt: Date.now(),
    writtenBy: `loadwright ${VERSION}`,
    caveats: [],
    git: gitState(dirname(script.path)),
    machine: thisMachine(),
    options: { scenarios: Object.fromEntries(scenarios), tags: options.tags, other },
    thresholds: Object.fromEntries(
      options.thresholds.map(({ key, thresholds }) => [key, thresholds.map(({ source }) => source)]),
    ),
    metrics: [...judged].map(({ name, type, contains }) => ({ name, type, contains })),
    summary: {
      trendStats: options.summaryTrendStats,
      timeUnit: options.summaryTimeUnit,
      strict: options.strict,
      mode: options.summaryMode === 'disabled' ? 'compact' : options.summaryMode,
    },
  };
}
