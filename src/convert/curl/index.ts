import { isIP } from 'node:net';
import { invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { Differences } from '../notes.ts';
import type { Pair, Plan } from '../plan.ts';
import { cmdCommands, isForCmd, posixCommands } from '../shell-words.ts';
import type { Variables } from '../variables.ts';
import { isCookieFile, stepsOf } from './command.ts';
import { LEFT_OUT, Options } from './options.ts';

const CURL = /(^|[\\/])curl(\.exe)?$/i;
/** `HOST:PORT:ADDRESS`, and for `--connect-to` another port. */
const REDIRECTION = /^\+?([\w.-]+):(\d*):([\d.]+|\[[\da-f:.]+\])(?::(\d*)|,.*)?$/i;

/** Undefined is as many as the script's default allows. */
function redirectsOf(command: Options): number | undefined {
  if (!command.has('location', 'location-trusted')) return 0;
  const most = Number(command.last('max-redirs'));
  return most >= 0 ? most : undefined;
}

/** An entry of the `hosts` option. Without it, the request and its credentials would go to another server. */
function hostOf([option, value]: Pair, file: string): Pair {
  const [, host, port, address = '', otherPort] = REDIRECTION.exec(value) ?? [];
  if (!isIP(address.replace(/[[\]]/g, '')))
    throw invalid(
      `${file}: --${option} ${printable(value)} cannot be converted. It must lead from a name to an IP address.`,
    );
  const to = otherPort || port;
  return [port ? `${host}:${port}` : host!, to ? `${address}:${to}` : address.replace(/[[\]]/g, '')];
}

/** One or more curl commands, quoted for a POSIX shell or for cmd.exe. Other commands, such as `| jq`, are left out. */
export function fromCurl(source: string, file: string, variables: Variables): Plan {
  const text = source.replace(/\r\n?/g, '\n').replace(/^\s*[$>] +(?=curl)/gm, '');
  const expand = (name: string): string => variables.input(`shell ${name}`, name, 'as in the curl command', name);
  const lines = (isForCmd(text) ? cmdCommands : posixCommands)(text, file, expand);
  if (lines.some(([first]) => first!.startsWith('-')))
    throw invalid(`${file}: a line starts with an option. End the line before it with \\, or with ^ for cmd.`);
  const commands = lines
    .filter(([first]) => CURL.test(first!))
    .flatMap(([, ...argv]) => Options.of(argv, file, variables));
  if (commands.length === 0) throw invalid(`${file}: found no curl command.`);

  const differences = new Differences();
  const maxRedirects = commands.every((command) => redirectsOf(command) === 0) ? 0 : undefined;
  const steps = commands.flatMap((command) => {
    const redirects = redirectsOf(command);
    const own = redirects === maxRedirects ? {} : { redirects };
    return stepsOf(command, differences).map((step) => ({ ...step, params: { ...step.params, ...own } }));
  });
  const given = (...names: string[]): Pair[] => commands.flatMap((command) => command.all(...names));
  const leftOut = [...new Set(given(...LEFT_OUT).map(([name]) => `--${name}`))];
  if (commands.some((command) => command.values('cookie').some((value) => isCookieFile(value, command))))
    leftOut.push('cookie file');
  const hosts = given('resolve', 'connect-to').map((option) => hostOf(option, file));
  for (const name of ['insecure', 'resolve', 'connect-to'])
    if (given(name).length > 0 && !commands.every((command) => command.has(name)))
      differences.add("In the script, curl's %s holds for all requests.", `--${name}`);
  return {
    steps,
    options: {
      ...(maxRedirects === 0 && { maxRedirects }),
      ...(given('insecure').length > 0 && { insecureSkipTLSVerify: true }),
      ...(hosts.length > 0 && { hosts: Object.fromEntries(hosts) }),
    },
    notes: [...differences.notes(), ...(leftOut.length > 0 ? [`Left out curl's ${leftOut.join(', ')}.`] : [])],
  };
}
