import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { expected, integer, OptionError, type Reader, text } from './readers.ts';

/** Series of a `/metrics` page, which are added up to one metric. */
export interface SeriesChoice {
  /** Without the source's prefix. */
  name: string;
  series: string;
  /** A value is a regular expression if its operator has a tilde. */
  labels: { name: string; operator: '=' | '!=' | '=~' | '!~'; value: string }[];
}

/** A source's metrics begin with its `prefix`. A page without `chosen` series gives the usual ones. */
export type Source =
  | { kind: 'prometheus'; prefix: string; url: string; chosen: SeriesChoice[] | null }
  | { kind: 'pid'; prefix: string; pid: number };

export type Observed = Source | { kind: 'server-timing' } | { kind: 'traces'; link: string };

export const isSource = (observed: Observed): observed is Source => 'prefix' in observed;

export const TRACE_ID = '{traceId}';
const KINDS = ['server-timing', 'prometheus', 'pid', 'traces'];
const MAX_CHOSEN = 50;

export const PROCESS_METRICS = ['cpu', 'memory', 'open_files'] as const;
/** From the node exporter, and from the client libraries. */
export const USUAL_METRICS = [
  ...(['host_cpu', 'host_memory_available', 'host_load1'] as const),
  ...(['process_cpu', 'process_memory', 'process_open_files'] as const),
];

const LABEL = /\s*([a-z_]\w*)\s*(=~|!~|!=|=)\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^,"'{}\s]+))\s*(?:,|$)/giy;
const CHOICE = /\s*(?:([a-z_]\w*)=)?([a-z_:][\w:]*)(?:\{((?:"(?:[^"\\]|\\.)*"|[^"}])*)\})?\s*(?:,|$)/giy;

export const unescapeLabel = (value: string): string =>
  value.replace(/\\(.)/g, (_, char) => (char === 'n' ? '\n' : char));

function matchesOf(pattern: RegExp, given: string, path: string): RegExpMatchArray[] {
  const found = [...given.matchAll(pattern)];
  if (found.map(([whole]) => whole).join('') === given) return found;
  throw expected(path, 'series such as node_load1,idle=node_cpu_seconds_total{mode="idle"}', given);
}

function readChoices(given: string, path: string): SeriesChoice[] {
  const choices = matchesOf(CHOICE, given, path).map(([, alias, series, labels = '']) => ({
    name: alias ?? series!.replace(/_total$/, '_rate').replaceAll(':', '_'),
    series: series!,
    labels: matchesOf(LABEL, labels.trim(), path).map(([, name, operator, quoted, single, bare]) => {
      const value = quoted === undefined ? (single ?? bare!) : unescapeLabel(quoted);
      try {
        if (operator!.includes('~')) new RegExp(value);
      } catch {
        throw expected(path, `a regular expression for the label ${name}`, value);
      }
      return { name: name!, operator: operator as '=', value };
    }),
  }));
  if (choices.length > MAX_CHOSEN) throw new OptionError(path, `choose at most ${MAX_CHOSEN} series of one page.`);
  const long = choices.find(({ name }) => name.length > 100);
  if (long) throw new OptionError(path, `${long.name} is too long for a metric. Name it, as in NAME=SERIES.`);
  return choices;
}

const isWebUrl = (url: string): boolean => /^https?:\/\//i.test(url) && URL.canParse(url);

/** `[NAME:]KIND[=ARGUMENT]`, as `--observe` takes it. */
export const readObserved: Reader<Observed> = (value, path) => {
  const [, name, kind, argument] = /^(?:([a-z]\w{0,19}):(?=pid|prom))?([^=]*)(?:=(.*))?$/is.exec(
    text(value, path).trim(),
  )!;
  const prefix = `${name ?? 'server'}_`;
  switch (kind) {
    case 'server-timing':
      if (argument !== undefined) throw new OptionError(path, 'server-timing takes no value.');
      return { kind };
    case 'traces':
      if (argument === undefined || (isWebUrl(argument) && argument.includes(TRACE_ID)))
        return { kind, link: argument ?? '' };
      throw new OptionError(
        path,
        `give traces a URL with ${TRACE_ID} in it, such as http://localhost:16686/trace/${TRACE_ID}.`,
      );
    case 'pid':
      return { kind, prefix, pid: integer(1, 2 ** 31)(argument ?? '', `${path} pid`) };
    case 'prometheus': {
      const [, url, chosen] = /^([^#]*)(?:#(.*))?$/s.exec(argument ?? '')!;
      if (!isWebUrl(url!))
        throw new OptionError(path, 'give prometheus the URL of a page, such as http://localhost:9100/metrics.');
      return { kind, prefix, url: url!, chosen: chosen?.trim() ? readChoices(chosen, path) : null };
    }
    default:
      throw new OptionError(path, `unknown source.${suggestion(kind!, KINDS) || ` Use one of: ${KINDS.join(', ')}.`}`);
  }
};

/** A reading a second. They are trends, so that thresholds and comparisons can take their mean and percentiles. */
export function metricsOf(source: Source): MetricDefinition[] {
  const own: readonly string[] = source.kind === 'pid' ? PROCESS_METRICS : USUAL_METRICS;
  const named =
    source.kind === 'prometheus' && source.chosen !== null
      ? source.chosen.map(({ name, series }) => ({ name, isData: /_bytes(_total)?$/.test(series) }))
      : own.map((name) => ({ name, isData: name.includes('memory') }));
  return named.map(({ name, isData }) => ({
    name: source.prefix + name,
    type: 'trend',
    contains: isData ? 'data' : 'default',
  }));
}

/** The script's metrics and those of the sources. Throws a Failure if two have one name. */
export function withObserved(metrics: readonly MetricDefinition[], observe: readonly Observed[]): MetricDefinition[] {
  const all = [...metrics];
  for (const metric of observe.filter(isSource).flatMap(metricsOf)) {
    if (all.some(({ name }) => name === metric.name)) {
      throw invalid(
        `--observe: two metrics would be named ${metric.name}. Name the source, as in db:pid=42, or the series, as in #idle=node_cpu_seconds_total{mode="idle"}.`,
      );
    }
    all.push(metric);
  }
  return all;
}
