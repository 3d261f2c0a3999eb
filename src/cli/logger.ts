import { openSync, writeFileSync } from 'node:fs';
import { fileProblem, invalid } from '../base/failure.ts';
import { LOG_LEVELS, type Log, type LogEntry, type LogFormat } from '../base/log.ts';
import { printable, splitPair } from '../base/text.ts';
import { readSetting } from '../options/settings.ts';
import type { OptionValues } from '../options/table.ts';
import { logLevel, lokiSettings } from '../outputs/loki/settings.ts';
import type { Style } from '../render/style.ts';
import { isLive, type Terminal } from './terminal.ts';

type Formatter = (entry: LogEntry) => string;

/** Line breaks and tabs stay; anything else that could steer a terminal is spelled out. */
const harmless = (text: string): string => text.replace(/[^\t\n]+/g, printable);

const quoteIfNeeded = (text: string): string => (/^[\w./@^+:-]+$/.test(text) ? text : JSON.stringify(text));
const pairs = (fields: LogEntry['fields'] = {}): string[] =>
  Object.entries(fields).map(([key, value]) => `${key}=${quoteIfNeeded(value)}`);
const withDetail = (line: string, { detail }: LogEntry): string =>
  detail ? `${line}\n${harmless(detail)}\n` : `${line}\n`;
const timestamp = (): string => new Date().toISOString().replace(/\.\d+/, '');

const FORMATTERS: Record<LogFormat, Formatter> = {
  text: (entry) =>
    withDetail(
      [`time="${timestamp()}" level=${entry.level} msg=${quoteIfNeeded(entry.message)}`, ...pairs(entry.fields)].join(
        ' ',
      ),
      entry,
    ),
  json: ({ level, message, fields, detail }) =>
    `${JSON.stringify({ level, msg: message, ...fields, detail: detail || undefined, time: timestamp() })}\n`,
  // What the script prints comes out bare. Our own messages would say too little without their fields.
  raw: (entry) => withDetail([entry.message, ...(entry.fields?.source ? [] : pairs(entry.fields))].join(' '), entry),
};

function terminalFormatter(style: Style): Formatter {
  const paints = { debug: style.dim, info: style.cyan, warning: style.yellow, error: style.red };
  return (entry) => {
    const level = paints[entry.level](entry.level.slice(0, 4).toUpperCase());
    const seconds = String(Math.floor(process.uptime())).padStart(4, '0');
    return withDetail(
      `${level}[${seconds}] ${harmless(entry.message)}  ${style.dim(pairs(entry.fields).join(' '))}`.trimEnd(),
      entry,
    );
  };
}

function fileLog(flag: string, path: string, format: Formatter): Log {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'a');
  } catch (error) {
    throw invalid(`${flag}: cannot write ${path}: ${fileProblem(error)}.`);
  }
  let hasFailed = false;
  return (entry) => {
    try {
      writeFileSync(descriptor, format(entry));
    } catch (error) {
      if (!hasFailed) console.error(`Cannot write ${path}: ${fileProblem(error)}. Messages are being lost.`);
      hasFailed = true;
    }
  };
}

function streamLog(stream: NodeJS.WriteStream, logFormat: LogFormat, terminal: Terminal): Log {
  const format =
    logFormat === 'text' && isLive(stream) ? terminalFormatter(terminal.style(stream)) : FORMATTERS[logFormat];
  return (entry) => terminal.write(stream, format(entry));
}

function lokiLog(target: string, complain: Log): Log {
  const settings = readSetting(lokiSettings, target, '--log-output');
  const loading = import('../outputs/loki/index.ts').then(({ LokiLog }) => new LokiLog(settings, complain));
  // A command logs up to its last line, so the rest goes out when the process has nothing else to do.
  process.once('beforeExit', async () => (await loading).close());
  return (entry) => void loading.then((loki) => loki.add(entry));
}

function mainLog({ logOutput, logFormat }: OptionValues, terminal: Terminal): Log {
  if (logOutput === 'none') return () => {};
  if (logOutput === 'stdout' || logOutput === 'stderr') return streamLog(process[logOutput], logFormat, terminal);
  if (/^loki($|[=,])/.test(logOutput)) return lokiLog(logOutput, streamLog(process.stderr, logFormat, terminal));
  const file = /^file=(.+?)(?:,level=(\w+))?$/.exec(logOutput);
  if (file === null) {
    const [name] = splitPair(logOutput);
    throw invalid(`--log-output: unknown target "${name}". Choose from: stderr, stdout, none, file=PATH, loki=URL.`);
  }
  const least = LOG_LEVELS.indexOf(readSetting(logLevel, file[2] ?? 'debug', '--log-output level'));
  const write = fileLog('--log-output', file[1]!, FORMATTERS[logFormat]);
  return (entry) => (LOG_LEVELS.indexOf(entry.level) >= least ? write(entry) : undefined);
}

/** The log that the options `logOutput`, `logFormat` and `consoleOutput` describe. */
export function createLog(options: OptionValues, terminal: Terminal): Log {
  const write = mainLog(options, terminal);
  const log: Log = (entry) => (entry.level !== 'debug' || options.verbose ? write(entry) : undefined);
  if (options.consoleOutput === undefined) return log;
  const consoleLog = fileLog('--console-output', options.consoleOutput, FORMATTERS[options.logFormat]);
  return (entry) => (entry.fields?.source === 'console' ? consoleLog({ ...entry, fields: undefined }) : log(entry));
}
