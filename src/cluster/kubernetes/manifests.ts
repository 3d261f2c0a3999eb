import { randomBytes } from 'node:crypto';
import { container, fromSecret, type Identity, labelsOf, metadataOf, podTemplate, resourcesOf } from './pods.ts';
import { ownRedisUrl, redisObjects } from './redis.ts';

/** A Secret holds at most 1 MiB. */
export const PIECE_BYTES = 1_000_000;
export const MAX_ARCHIVE_BYTES = 16 * PIECE_BYTES;
/** Where the coordinator finds `files`. */
export const FILES_FOLDER = '/etc/loadwright';

export interface Argument {
  text: string;
  /** It may hold a password, so it goes into the Secret. */
  isPrivate: boolean;
}

export interface Deployment extends Identity {
  agents: number;
  image: string;
  cpu: string;
  memory: string;
  workers: number;
  token: string | undefined;
  /** Without the URL of one that exists, Redis is deployed too. */
  redis: { url: string } | { image: string };
  /** Its bytes, or its path in the image. */
  archive: Uint8Array | string;
  /** Small files for the coordinator, by name. */
  files: Record<string, Uint8Array>;
  /** The coordinator's flags. */
  args: Argument[];
  /** Seconds after which the Jobs are ended, so that none waits for ever. */
  deadline: number | undefined;
}

const password = (): string => randomBytes(24).toString('hex');

function secret(identity: Identity, suffix: string, values: Record<string, Uint8Array | string>): object {
  const data = Object.entries(values).map(([key, value]) => [key, Buffer.from(value).toString('base64')]);
  const metadata = metadataOf(identity, 'secret', suffix);
  return { apiVersion: 'v1', kind: 'Secret', metadata, type: 'Opaque', data: Object.fromEntries(data) };
}

/** The Secrets that become files of the coordinator, by the ends of their names. */
function mountedFiles({ archive, files }: Deployment): [suffix: string, Record<string, Uint8Array>][] {
  const bytes = typeof archive === 'string' ? new Uint8Array() : archive;
  const pieces = Array.from({ length: Math.ceil(bytes.length / PIECE_BYTES) }, (_, index) => {
    const name = `archive-${String(index).padStart(2, '0')}`;
    return [name, bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES)] as const;
  });
  return [...pieces, ...Object.entries(files)].map(([name, content]) => [name, { [name]: content }]);
}

const variablesOf = (deployment: Deployment, more: string[] = []): object[] => [
  { name: 'HOME', value: '/tmp' },
  ...['LOADWRIGHT_REDIS', 'LOADWRIGHT_AGENT_TOKEN', ...more].map((name) => fromSecret(deployment, name)),
];

function agentsJob(deployment: Deployment): object {
  const { agents, image, cpu, memory, workers, deadline } = deployment;
  const agent = container({
    name: 'agent',
    image,
    args: ['agent', '--once', `--workers=${workers}`],
    env: variablesOf(deployment),
    resources: resourcesOf(cpu, memory),
  });
  const spread = {
    maxSkew: 1,
    topologyKey: 'kubernetes.io/hostname',
    whenUnsatisfiable: 'ScheduleAnyway',
    labelSelector: { matchLabels: labelsOf(deployment, 'agents') },
  };
  const pod = {
    restartPolicy: 'Never',
    topologySpreadConstraints: [spread],
    containers: [agent],
  };
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: metadataOf(deployment, 'agents'),
    spec: {
      completionMode: 'Indexed',
      completions: agents,
      parallelism: agents,
      // An agent that fails is not replaced, and does not take the others with it.
      backoffLimitPerIndex: 0,
      activeDeadlineSeconds: deadline,
      template: podTemplate(deployment, 'agents', pod),
    },
  };
}

const argumentVariable = (index: number): string => `ARGUMENT_${index}`;

function coordinatorJob(deployment: Deployment, mounted: string[]): object {
  const { name, agents, image, archive, args, deadline } = deployment;
  const mounts = mounted.length === 0 ? [] : [{ name: 'files', mountPath: FILES_FOLDER, readOnly: true }];
  const sources = mounted.map((suffix) => ({ secret: { name: `${name}-${suffix}` } }));
  const volumes = mounted.length === 0 ? [] : [{ name: 'files', projected: { sources } }];
  const join = {
    name: 'join-archive',
    image,
    command: ['sh', '-c', `cat ${FILES_FOLDER}/archive-* > archive.tar.gz`],
    resources: resourcesOf('100m', '128Mi'),
  };
  // Kubernetes expands $(NAME) in arguments, unless the sign is doubled.
  const literal = (text: string): string => text.replaceAll('$', '$$$$');
  const flags = args.map(({ text, isPrivate }, index) => (isPrivate ? `$(${argumentVariable(index)})` : literal(text)));
  const coordinator = {
    name: 'coordinator',
    image,
    args: ['run', `--agents=${agents}`, ...flags, typeof archive === 'string' ? literal(archive) : 'archive.tar.gz'],
    env: variablesOf(
      deployment,
      args.flatMap(({ isPrivate }, index) => (isPrivate ? argumentVariable(index) : [])),
    ),
    resources: resourcesOf('1', deployment.memory),
  };
  const pod = {
    restartPolicy: 'Never',
    // Time for teardown and the summary.
    terminationGracePeriodSeconds: 120,
    initContainers: typeof archive === 'string' ? undefined : [container(join, mounts)],
    containers: [container(coordinator, mounts)],
  };
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: metadataOf(deployment, 'coordinator'),
    spec: {
      backoffLimit: 0,
      activeDeadlineSeconds: deadline,
      template: podTemplate(deployment, 'coordinator', pod, volumes),
    },
  };
}

/** All objects of one run, each after those that it needs. */
export function manifestsOf(deployment: Deployment): object[] {
  const { redis, token = password(), args } = deployment;
  const REDIS_PASSWORD = password();
  const values = {
    LOADWRIGHT_AGENT_TOKEN: token,
    ...('url' in redis
      ? { LOADWRIGHT_REDIS: redis.url }
      : { LOADWRIGHT_REDIS: ownRedisUrl(deployment, REDIS_PASSWORD), REDIS_PASSWORD }),
    ...Object.fromEntries(
      args.flatMap(({ text, isPrivate }, index) => (isPrivate ? [[argumentVariable(index), text]] : [])),
    ),
  };
  const mounted = mountedFiles(deployment);
  return [
    secret(deployment, 'secret', values),
    ...mounted.map(([suffix, files]) => secret(deployment, suffix, files)),
    ...('image' in redis ? redisObjects(deployment, redis.image) : []),
    agentsJob(deployment),
    coordinatorJob(
      deployment,
      mounted.map(([suffix]) => suffix),
    ),
  ];
}
