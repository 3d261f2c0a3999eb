import { openSync } from 'node:fs';
import { fileProblem, invalid } from '../base/failure.ts';
import { LOG_LEVELS, type Log, type LogEntry, type LogFormat } from '../base/log.ts';
import { catchNotices, NOTICE } from '../base/notices.ts';
import { plural, printable, splitPair } from '../base/text.ts';
import { WarningBudget } from '../base/warning-budget.ts';
import { fileQueue } from '../base/write-queue.ts';
import { readSetting } from '../options/settings.ts';
import type { OptionValues } from '../options/table.ts';
import { logLevel, lokiSettings } from '../outputs/loki/settings.ts';
import type { Style } from '../render/style.ts';
import { printError, reportLastErrorWith } from './last-error.ts';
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

/** Where entries are written. */
interface Target {
  write: Log;
  /** Whether its reader is too far behind to take more of what the script prints. */
  isFull?(): boolean;
}

function fileLog(flag: string, path: string, format: Formatter, terminal: Terminal): Target {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'a');
  } catch (error) {
    throw invalid(`${flag}: cannot write ${path}: ${fileProblem(error)}.`);
  }
  const queue = fileQueue(descriptor);
  let hasFailed = false;
  const done = (error?: Error): void => {
    if (error === undefined || hasFailed) return;
    hasFailed = true;
    terminal.write(process.stderr, `Cannot write ${path}: ${fileProblem(error)}. Messages are being lost.\n`);
  };
  return { write: (entry) => queue.write(format(entry), done), isFull: () => queue.isFull };
}

function streamLog(stream: NodeJS.WriteStream, logFormat: LogFormat, terminal: Terminal): Target {
  const format =
    logFormat === 'text' && isLive(stream) ? terminalFormatter(terminal.style(stream)) : FORMATTERS[logFormat];
  return { write: (entry) => terminal.write(stream, format(entry)), isFull: () => terminal.isFull(stream) };
}

function lokiLog(target: string, complain: Log): Log {
  const settings = readSetting(lokiSettings, target, '--log-output');
  const loading = import('../outputs/loki/index.ts').then(({ LokiLog }) => new LokiLog(settings, complain));
  // A command logs up to its last line, so the rest goes out when the process has nothing else to do.
  process.once('beforeExit', async () => (await loading).close());
  return (entry) => void loading.then((loki) => loki.add(entry));
}

function mainLog({ logOutput, logFormat }: OptionValues, terminal: Terminal): Target {
  if (logOutput === 'none') return { write() {} };
  if (logOutput === 'stdout' || logOutput === 'stderr') return streamLog(process[logOutput], logFormat, terminal);
  if (/^loki($|[=,])/.test(logOutput))
    return { write: lokiLog(logOutput, streamLog(process.stderr, logFormat, terminal).write) };
  const file = /^file=(.+?)(?:,level=(\w+))?$/.exec(logOutput);
  if (file === null) {
    const [name] = splitPair(logOutput);
    throw invalid(`--log-output: unknown target "${name}". Choose from: stderr, stdout, none, file=PATH, loki=URL.`);
  }
  const least = LOG_LEVELS.indexOf(readSetting(logLevel, file[2] ?? 'debug', '--log-output level'));
  const { write, isFull } = fileLog('--log-output', file[1]!, FORMATTERS[logFormat], terminal);
  return { write: (entry) => (LOG_LEVELS.indexOf(entry.level) >= least ? write(entry) : undefined), isFull };
}

/** A log that programs read or keep must say why the command has failed. So must standard error, once. */
function takeLastError({ logOutput, logFormat }: OptionValues, log: Log): void {
  const isLogged = logFormat === 'json' || (logOutput !== 'stderr' && logOutput !== 'stdout');
  reportLastErrorWith((message) => {
    if (isLogged) log({ level: 'error', message });
    if (!isLogged || logOutput !== 'stderr') printError(message);
  });
}

export interface Logger {
  log: Log;
  /** Warns of the entries that found no room, here or, as counted by `elsewhere`, on their way here. */
  reportDropped(elsewhere: number): void;
  /** Logs the notices of this thread's libraries, until the function that it returns is called. */
  takeNotices(): () => void;
}

/** The log that the options `logOutput`, `logFormat` and `consoleOutput` describe. It never waits for its reader. */
export function createLogger(options: OptionValues, terminal: Terminal): Logger {
  const { consoleOutput, logFormat, verbose } = options;
  const main = mainLog(options, terminal);
  const consoleFile =
    consoleOutput === undefined
      ? undefined
      : fileLog('--console-output', consoleOutput, FORMATTERS[logFormat], terminal);
  takeLastError(options, main.write);
  const notices = new WarningBudget();
  let dropped = 0;
  const log: Log = (entry) => {
    const source = entry.fields?.source;
    if (source === NOTICE.source && notices.admit(entry.message, entry.message) !== 'log') return;
    const target = (source === 'console' && consoleFile) || main;
    if (target === main && entry.level === 'debug' && !verbose) return;
    // Our own messages have no source. They are few, and are always kept.
    if (source !== undefined && target.isFull?.()) dropped++;
    else target.write(target === main ? entry : { ...entry, fields: undefined });
  };
  const reportDropped = (elsewhere: number): void => {
    if (dropped + elsewhere === 0) return;
    const message = `The log could not keep up, so it lacks ${plural(dropped + elsewhere, 'message')} of the script or of --http-debug. No result is affected. Print less, or give the log a faster reader.`;
    log({ level: 'warning', message });
  };
  const takeNotices = () => catchNotices((message) => log({ level: 'warning', message, fields: NOTICE }));
  return { log, reportDropped, takeNotices };
}
