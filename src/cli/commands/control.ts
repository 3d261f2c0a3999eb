import { ExitCode, Failure, invalid, messageOf } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { DEFAULT_API_ADDRESS, hostAndPort } from '../../options/addresses.ts';
import { readSetting } from '../../options/settings.ts';
import { vuCount } from '../../options/stages.ts';
import type { Resource } from '../../server/control/documents.ts';
import { sendOnce } from '../../service-http/client.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';

type Flag = 'address' | 'vus' | 'max';

/** Long enough for a test to make the VUs that `scale` asks for. */
const TIMEOUT = 60_000;
/** Room for the metrics of a test that has very many. */
const MAX_BODY_BYTES = 64 * 2 ** 20;

const ADDRESS: FlagTable<Flag>[number] = [
  'address',
  { flag: 'address', short: 'a', value: 'HOST:PORT', help: "the test's REST API (default: localhost:6565)" },
];

/** Asks a running test for a resource, or changes it. */
async function call<Data>({ flags, operands }: Arguments<Flag>, path: string, attributes?: object): Promise<Data> {
  if (operands.length > 0) throw invalid(`Unexpected argument "${operands[0]}". This command takes only flags.`);
  const given = flags.get('address') || process.env.K6_ADDRESS;
  const place = flags.get('address') ? '--address' : 'K6_ADDRESS';
  const { host, port } = given ? readSetting(hostAndPort, given, place) : DEFAULT_API_ADDRESS;
  const address = `${host || 'localhost'}:${port}`;
  let body: string;
  try {
    const change = attributes && Buffer.from(JSON.stringify({ data: { type: 'status', id: 'default', attributes } }));
    const response = await sendOnce(
      { method: change ? 'PATCH' : 'GET', url: new URL(`http://${address}${path}`), body: change },
      { headers: { 'content-type': 'application/json' }, timeout: TIMEOUT, maxBodyBytes: MAX_BODY_BYTES },
    );
    body = response.body.toString();
  } catch (error) {
    const problem = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new Failure(
      ExitCode.internal,
      `No test answers on ${address} (${problem}). Run it with --address ${address}.`,
    );
  }
  let answer: { data?: Data & Partial<Resource>; errors?: { title?: string }[] } | null = null;
  try {
    answer = JSON.parse(body);
  } catch {
    // Reported below.
  }
  if (Array.isArray(answer?.data) || answer?.data?.attributes) return answer.data;
  throw invalid(
    printable(String(answer?.errors?.[0]?.title ?? `What answers on ${address} is not a test's REST API.`)),
  );
}

/** As k6 prints them: YAML. */
const lines = (values: object, indent = ''): string[] =>
  Object.entries(values).flatMap(([name, value]) => {
    const key = `${indent}${/^[\w()-]+$/.test(name) ? name : JSON.stringify(name)}:`;
    return typeof value === 'object' && value !== null
      ? [key, ...lines(value, `${indent}  `)]
      : `${key} ${printable(String(value))}`;
  });

function print(values: object): ExitCode {
  console.log(lines(values).join('\n'));
  return ExitCode.passed;
}

const statusCommand = (name: string, change: (args: Arguments<Flag>) => object | undefined): Command<Flag> => ({
  usage: `loadwright ${name} [flags]`,
  flags: [ADDRESS],
  examples: [`loadwright ${name}`, `loadwright ${name} --address localhost:6566`],
  run: async (args) => print((await call<Resource>(args, '/v1/status', change(args))).attributes),
});

function scaling({ flags }: Arguments<Flag>): object {
  const read = (flag: Flag) => (flags.has(flag) ? readSetting(vuCount, flags.get(flag), `--${flag}`) : undefined);
  if (!flags.has('vus') && !flags.has('max')) throw invalid('scale needs --vus, --max or both.');
  return { vus: read('vus'), 'vus-max': read('max') };
}

export const COMMANDS = {
  status: statusCommand('status', () => undefined),
  pause: statusCommand('pause', () => ({ paused: true })),
  resume: statusCommand('resume', () => ({ paused: false })),
  scale: {
    ...statusCommand('scale', scaling),
    flags: [
      ['vus', { flag: 'vus', short: 'u', value: 'N', help: 'how many VUs are to run' }],
      ['max', { flag: 'max', short: 'm', value: 'N', help: 'how many VUs are to be ready' }],
      ADDRESS,
    ],
    examples: ['loadwright scale --vus 50', 'loadwright scale --vus 200 --max 500'],
  },
  stats: {
    ...statusCommand('stats', () => undefined),
    async run(args) {
      const metrics = await call<Resource[]>(args, '/v1/metrics');
      return print(Object.fromEntries(metrics.map(({ id, attributes }) => [id, attributes])));
    },
  },
} satisfies Record<string, Command<Flag>>;
