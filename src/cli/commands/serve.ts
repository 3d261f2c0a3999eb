import { hostname } from 'node:os';
import { ExitCode, invalid, messageOf } from '../../base/failure.ts';
import { Store } from '../../history/store.ts';
import { isLoopback } from '../../net/socket/addresses.ts';
import { integer } from '../../options/readers.ts';
import { readSetting } from '../../options/settings.ts';
import { readToken, TEAM_PORT } from '../../server/team/protocol.ts';
import { serveTeam, type TeamSettings } from '../../server/team/server.ts';
import type { Arguments } from '../arguments.ts';
import type { Command } from '../command.ts';
import { onInterrupt } from '../signals.ts';

type Flag = 'host' | 'port' | 'token' | 'allow-host' | 'max-upload';

const UPLOAD_LIMIT = 32;

function settingsOf({ flags, operands }: Arguments<Flag>): TeamSettings {
  if (operands.length > 0)
    throw invalid(`serve takes no argument, but got "${operands[0]}". See loadwright serve --help.`);
  const whole = (flag: Flag, min: number, max: number, fallback: number): number =>
    readSetting(integer(min, max), flags.get(flag) ?? fallback, `--${flag}`);
  const host = String(flags.get('host') ?? '127.0.0.1');
  if (host.trim() === '') throw invalid('--host needs an address, such as 127.0.0.1 or 0.0.0.0.');
  const names = [flags.get('allow-host') ?? []].flat().map((name) => name.replace(/^\w+:\/\/|(:\d+)?\/?$/g, ''));
  const token = flags.has('token')
    ? readToken(String(flags.get('token')), '--token')
    : readToken(process.env.LOADWRIGHT_TOKEN, 'LOADWRIGHT_TOKEN');
  const exposed = [host, ...names].find((name) => !isLoopback(name));
  if (exposed !== undefined && token === undefined) {
    throw invalid(
      `Other machines could reach the server as ${exposed}, so it needs a token. Set LOADWRIGHT_TOKEN to a long random text, here and wherever tests run.`,
    );
  }
  const port = whole('port', 0, 65535, TEAM_PORT);
  return { host, port, token, names, uploadLimit: whole('max-upload', 1, 512, UPLOAD_LIMIT) * 2 ** 20 };
}

export const serveCommand: Command<Flag> = {
  usage: 'loadwright serve [flags]',
  flags: [
    [
      'host',
      { flag: 'host', value: 'ADDRESS', help: 'where to listen; off loopback it needs a token (default: 127.0.0.1)' },
    ],
    ['port', { flag: 'port', short: 'p', value: 'N', help: `0 picks a free one (default: ${TEAM_PORT})` }],
    ['token', { flag: 'token', value: 'TEXT', help: 'guards reads and writes (default: LOADWRIGHT_TOKEN)' }],
    [
      'allow-host',
      { flag: 'allow-host', value: 'NAME', repeat: 'commas', help: 'a DNS name by which the server is reached' },
    ],
    ['max-upload', { flag: 'max-upload', value: 'MIB', help: `the largest upload (default: ${UPLOAD_LIMIT})` }],
  ],
  examples: [
    'loadwright serve',
    'LOADWRIGHT_TOKEN=... loadwright serve --host 0.0.0.0 --allow-host results.example.com',
  ],

  async run(args) {
    const settings = settingsOf(args);
    const store = await Store.open(process.env);
    try {
      const server = await serveTeam(store, settings, (error) => console.error(`error: ${messageOf(error)}`));
      const stopped = new Promise((resolve) => onInterrupt(resolve));
      const address = server.url.replace(/0\.0\.0\.0|\[::\]/, settings.names[0] ?? hostname());
      console.log(`Serving ${store.path} on ${server.url}

To send it a run${settings.token ? ', with LOADWRIGHT_TOKEN set' : ''}:

  LOADWRIGHT_SERVER=${address} loadwright cloud run script.js

Press Ctrl-C to stop.`);
      await stopped;
      await server.close();
    } finally {
      store.close();
    }
    return ExitCode.passed;
  },
};
