import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { stringify } from 'yaml';
import { ExitCode, invalid } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import { splitPair } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { MAX_ARCHIVE_BYTES, manifestsOf } from '../../cluster/kubernetes/manifests.ts';
import { planOf } from '../../engine/test-run.ts';
import { usesBrowser } from '../../modules/browser/settings.ts';
import { isLoopback } from '../../net/socket/addresses.ts';
import { TOKEN_VARIABLE } from '../../options/groups/control.ts';
import { withObserved } from '../../options/observe.ts';
import { expected, type Reader } from '../../options/readers.ts';
import { OPTIONS, type OptionKey } from '../../options/table.ts';
import { checkThresholds } from '../../options/thresholds.ts';
import { OUTPUTS } from '../../outputs/registry.ts';
import type { Command } from '../command.ts';
import { readFlag } from '../formats.ts';
import { flagsForLoading, loadingFlags } from '../loading-flags.ts';
import { type LoadedScript, withScript } from '../run/load-script.ts';
import { checkFitForAgents, packScript, variablesToStore } from '../run/pack-script.ts';
import { coordinatorArguments } from './kubernetes-arguments.ts';

const IMAGE = `loadwright:${VERSION}`;
const REDIS_IMAGE = 'redis:7.2-alpine';
/** Beyond the test's own time, in milliseconds: for nodes and images to come, and for VUs to be made. */
const SLACK = 3_600_000;
/** These name something on this machine, or leave the agents nothing to share out. */
const REFUSED: OptionKey[] = ['baseline', 'inspectBrk', 'executionSegment', 'executionSegmentSequence'];

const matching =
  (pattern: RegExp, what: string): Reader<string> =>
  (value, path) => {
    if (!pattern.test(String(value))) throw expected(path, what, value);
    return String(value);
  };

const image = matching(/^\w[\w.:/@-]*$/, 'an image, such as registry.example.com/loadwright:1');

const OWN = {
  image: { value: 'IMAGE', read: image, help: `Loadwright's image (default: ${IMAGE})` },
  name: {
    value: 'NAME',
    read: matching(
      /^[a-z]([a-z\d-]{0,38}[a-z\d])?$/,
      'up to 40 small letters, digits and dashes, starting with a letter',
    ),
    help: "what the objects' names start with (default: after the script)",
  },
  namespace: {
    value: 'NAME',
    read: matching(/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/, 'up to 63 small letters, digits and dashes'),
    help: "the objects' namespace (default: kubectl's)",
  },
  cpu: {
    value: 'CORES',
    read: matching(/^(?=.*[1-9])(\d{1,3}(\.\d{1,3})?|\d{1,6}m)$/, 'a number of cores, such as 2 or 500m'),
    help: 'the CPU that each agent requests (default: 2)',
  },
  memory: {
    value: 'SIZE',
    read: matching(/^(?=.*[1-9])\d{1,6}(\.\d{1,3})?[MGT]i?$/, 'a size, such as 2Gi or 512Mi'),
    help: 'the memory of each agent and of the coordinator (default: 2Gi)',
  },
  'redis-image': { value: 'IMAGE', read: image, help: `the Redis to deploy without --redis (default: ${REDIS_IMAGE})` },
  'archive-path': {
    value: 'PATH',
    read: matching(/^\/./, 'an absolute path in the image'),
    help: 'the archive is in the image, so put none into Secrets',
  },
};
type Own = keyof typeof OWN;

function nameAfter(script: string): string {
  const words =
    basename(script)
      .replace(/(?<=.)\..*/, '')
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  return ['loadwright', ...words].join('-').slice(0, 40).replace(/-$/, '');
}

async function compressedArchive(script: LoadedScript): Promise<Uint8Array> {
  const bytes = gzipSync(await packScript(script, variablesToStore(script)));
  if (bytes.length <= MAX_ARCHIVE_BYTES) return bytes;
  throw invalid(
    `The compressed archive has ${Math.ceil(bytes.length / 1e6)} MB, and at most ${MAX_ARCHIVE_BYTES / 1e6} MB go into Secrets. Make it with loadwright archive, copy it into the image, and pass --archive-path.`,
  );
}

/** In seconds. Undefined for a test that a person starts or ends. */
function deadlineOf({ resolved: { options } }: LoadedScript): number | undefined {
  const { agentTimeout, setupTimeout, teardownTimeout, paused, linger } = options;
  const total = planOf(options).duration + agentTimeout + setupTimeout + teardownTimeout + SLACK;
  return Number.isFinite(total) && !paused && !linger ? Math.ceil(total / 1000) : undefined;
}

/** What would otherwise come to light only in the pods' logs. */
function doubtsAbout({ resolved: { options } }: LoadedScript, image: string | undefined, usesRedis: boolean): string[] {
  const doubts: string[] = [];
  if (image === undefined)
    doubts.push(`No image of Loadwright is published. Build ${IMAGE} for your cluster's nodes, or pass --image.`);
  if (usesRedis && isLoopback(new URL(options.redis!).hostname))
    doubts.push(
      '--redis is on loopback, where each pod finds only itself. Give an address in the cluster, or leave it out.',
    );
  for (const [name] of options.out.map((spec) => splitPair(spec))) {
    if (!Object.hasOwn(OUTPUTS, name))
      doubts.push(
        `--out ${name} is not built in, so the image must have its package.${suggestion(name, Object.keys(OUTPUTS))}`,
      );
  }
  if (Object.keys(options.scenarios).some((name) => usesBrowser(options, name)))
    doubts.push(
      "The test has a browser scenario. Loadwright's Dockerfile installs no browser, so add Chromium to the image.",
    );
  return doubts;
}

export const kubernetesCommand: Command<OptionKey | Own> = {
  usage: 'loadwright kubernetes --agents N [flags] SCRIPT',
  flags: [
    ...Object.entries(OWN).map(([flag, { value, help }]) => [flag as Own, { flag, value, help }] as const),
    ...loadingFlags((key) => ['agents', 'redis', 'env', 'vus', 'duration', 'out', 'secretSource'].includes(key)),
  ],
  examples: [
    'loadwright kubernetes script.js --agents 4 --image registry.example.com/loadwright:1 | kubectl create -f -',
    'loadwright kubernetes archive.tar --agents 20 --cpu 4 --memory 4Gi --redis rediss://redis.example.com > test.yaml',
  ],

  run({ flags, operands }) {
    const given = Object.entries(OWN).map(([flag, { read }]) => [flag, readFlag(flags.get(flag as Own), flag, read)]);
    const own: Partial<Record<Own, string>> = Object.fromEntries(given);
    if (!flags.get('agents')) throw invalid('kubernetes needs the number of agents, as in --agents 4.');
    const refused = REFUSED.find((key) => flags.has(key));
    if (refused !== undefined) throw invalid(`--${OPTIONS[refused].flag} cannot be used in Kubernetes. Leave it out.`);
    const forLoading = flagsForLoading(flags);

    return withScript('kubernetes', { flags: forLoading, operands }, async (script) => {
      const { source, resolved, inspection, engine, terminal } = script;
      const { options } = resolved;
      checkThresholds(options.thresholds, withObserved(inspection.metrics, options.observe), resolved.locate);
      checkFitForAgents(resolved);
      const { cpu = '2', memory = '2Gi', 'archive-path': path } = own;
      const objects = manifestsOf({
        name: own.name ?? nameAfter(source.name),
        namespace: own.namespace,
        agents: options.agents!,
        image: own.image ?? IMAGE,
        cpu,
        memory,
        // Node would count the cores of the whole node.
        workers: flags.has('workers')
          ? options.workers!
          : Math.ceil(Number.parseFloat(cpu) / (cpu.endsWith('m') ? 1000 : 1)),
        token: process.env[TOKEN_VARIABLE]?.trim() || undefined,
        // A URL in this machine's environment need not mean anything in the cluster.
        redis: flags.get('redis') ? { url: String(flags.get('redis')) } : { image: own['redis-image'] ?? REDIS_IMAGE },
        archive: path ?? (await compressedArchive(script)),
        ...coordinatorArguments(forLoading, options.secretSource, path === undefined),
        deadline: deadlineOf(script),
      });
      for (const message of doubtsAbout(script, own.image, flags.has('redis')))
        engine.log({ level: 'warning', message });
      // Kubernetes reads YAML 1.1, in which a bare "no" is false.
      const settings = { compat: 'yaml-1.1', aliasDuplicateObjects: false, lineWidth: 0 };
      terminal.write(process.stdout, objects.map((object) => stringify(object, settings)).join('---\n'));
      return ExitCode.passed;
    });
  },
};
