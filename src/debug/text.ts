import { printable } from '../base/text.ts';
import { formatTime, shorten } from '../render/format.ts';
import type { Style } from '../render/style.ts';
import type { TracedCheck } from '../runtime/trace.ts';
import { groupsOf, type Message, messagesOf, problemsOf } from './messages.ts';
import { type Entry, hasFailed, isException, type RequestEntry } from './transcript.ts';

const MAX_BODY_LENGTH = 1200;
const MAX_BODY_LINES = 30;
const MAX_HEADERS = 30;
const MAX_URL_LENGTH = 100;
const MAX_HEADER_LENGTH = 300;
/** Later failures get their line, and no more. */
const MAX_EXPLAINED = 10;

const linesOf = (text: string): string[] =>
  text === ''
    ? []
    : text
        .trimEnd()
        .split('\n')
        .map((line) => printable(line.replaceAll('\t', '  ')));
const indented = (lines: readonly string[], depth = 1): string[] =>
  lines.map((line) => (line === '' ? '' : '  '.repeat(depth) + line));

/** Writes a transcript for a terminal, an entry at a time. */
export class TextWriter {
  private readonly style: Style;
  private readonly shown = new WeakSet<RequestEntry>();
  /** The stage and the groups that have their headings. */
  private path: string[] = [];
  private explained = 0;

  constructor(style: Style) {
    this.style = style;
  }

  text(entry: Entry): string {
    const headings = this.enter(entry);
    const explains = hasFailed(entry) && this.explained++ < MAX_EXPLAINED;
    const lines = [this.line(entry), indented(this.details(entry, explains))].flat();
    return `${[...headings, ...indented(lines, this.path.length + 1)].join('\n')}\n`;
  }

  private enter(entry: Entry): string[] {
    const { stage } = entry;
    if (stage === '' || (entry.kind === 'log' && stage === this.path[0])) return [];
    const groups = entry.kind === 'log' ? [] : groupsOf(entry.group);
    const path = [stage, ...groups.slice(groups[0] === stage ? 1 : 0)];
    const first = path.findIndex((name, depth) => name !== this.path[depth]);
    this.path = path;
    if (first < 0) return [];
    const headings = path.map((name, depth) => '  '.repeat(depth + 1) + this.style.bold(printable(name)));
    return [...(first === 0 ? [''] : []), ...headings.slice(first)];
  }

  private mark(passed: boolean): string {
    return passed ? this.style.green('✓') : this.style.red('✗');
  }

  private check({ name, passed }: TracedCheck): string {
    return `${this.mark(passed)} ${(passed ? this.style.dim : this.style.red)(printable(name))}`;
  }

  private line(entry: Entry): string[] {
    const { style } = this;
    if (entry.kind === 'check') return [this.check(entry)];
    if (entry.kind === 'log') {
      const { level, message } = entry.log;
      if (isException(entry.log)) return linesOf(`✗ ${message}`).map(style.red);
      const paint = { debug: style.dim, info: style.cyan, warning: style.yellow, error: style.red }[level];
      const [first = '', ...others] = linesOf(message);
      return [`${paint(level === 'info' ? 'log' : level)}: ${first}`, ...indented(others)];
    }
    const { label, url, status, duration, failed, checks } = entry;
    const cells = [
      `${this.mark(!hasFailed(entry))} ${label} ${printable(shorten(url, MAX_URL_LENGTH))}`,
      (failed ? style.red : style.green)(status || (failed ? 'no response' : 'ok')),
      ...(duration === null ? [] : [formatTime(duration)]),
      ...checks.map((check) => this.check(check)),
    ];
    return [cells.join('  ')];
  }

  private details(entry: Entry, explains: boolean): string[] {
    const problems = entry.kind === 'request' ? problemsOf(entry).flatMap(linesOf).map(this.style.yellow) : [];
    if (entry.kind === 'log' && !explains) return linesOf(entry.log.detail ?? '');
    if (!explains) return problems;
    const blocks: string[][] = [];
    if (entry.kind === 'request') {
      const sites = [entry.failed ? [entry] : [], entry.checks.filter(({ passed }) => !passed)].flat();
      const distinct = new Map(sites.map(({ site }) => [site.place, site]));
      // A check that fails for a failed request says nothing new.
      const places = [...distinct.values()].filter(({ place }) => place !== '').slice(0, entry.failed ? 1 : undefined);
      blocks.push(problems, ...places.map((site) => linesOf(site.detail)), ...this.exchange(entry));
    } else if (entry.kind === 'check') blocks.push(linesOf(entry.site.detail), ...this.exchange(entry.about));
    else {
      const last = this.exchange(entry.after);
      blocks.push(linesOf(entry.log.detail ?? ''), last.length > 0 ? ['The last request before it:'] : [], ...last);
    }
    const filled = blocks.filter((lines) => lines.length > 0);
    return filled.length === 0 ? [] : [...filled.flatMap((lines) => ['', ...lines]), ''];
  }

  /** Each exchange is shown once. */
  private exchange(request: RequestEntry | undefined): string[][] {
    if (request?.http === undefined || this.shown.has(request)) return [];
    this.shown.add(request);
    const [sent, received] = messagesOf(request.http, MAX_BODY_LENGTH);
    return [this.message('>', sent), received === undefined ? [] : this.message('<', received)];
  }

  private message(arrow: string, { start, headers, body, remark }: Message): string[] {
    const { dim, bold } = this.style;
    const lines = linesOf(body);
    const note = remark || (lines.length > MAX_BODY_LINES ? `cut; the whole body has ${lines.length} lines` : '');
    const content = [...lines.slice(0, MAX_BODY_LINES), ...(note === '' ? [] : [dim(`(${note})`)])];
    return [
      bold(printable(shorten(start, MAX_BODY_LENGTH))),
      ...headers
        .slice(0, MAX_HEADERS)
        .map(([name, value]) => printable(shorten(`${name}: ${value}`, MAX_HEADER_LENGTH))),
      ...(headers.length > MAX_HEADERS ? [dim(`(${headers.length - MAX_HEADERS} more headers)`)] : []),
      ...(content.length > 0 ? ['', ...content] : []),
    ].map((line) => `${dim(arrow)} ${line}`.trimEnd());
  }
}
