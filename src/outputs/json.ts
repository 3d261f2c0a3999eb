import { maskTag } from '../base/redaction.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { maskSelector, parseSelector, selectorText } from '../metrics/selector.ts';
import type { Options } from '../options/resolve.ts';
import { fileDestination } from './delivery/file.ts';
import { type LineFormat, LineOutput } from './lines/line-output.ts';
import { rfc3339, TimeWriter } from './lines/time.ts';
import type { Output, OutputContext } from './output.ts';

const WRITE_INTERVAL = 200;

function declaration({ name, type, contains }: MetricDefinition, options: Options): string {
  const groups = options.thresholds.filter(({ selector }) => selector.metric === name);
  const thresholds = groups.filter(({ selector }) => selector.tags.length === 0).flatMap((group) => group.thresholds);
  const submetrics = groups
    .filter(({ selector }) => selector.tags.length > 0)
    .map(({ key }) => (options.maskUrlCredentials ? maskSelector(key, maskTag) : key))
    .map((key) => ({ name: key, suffix: selectorText(key), tags: Object.fromEntries(parseSelector(key).tags) }));
  const data = {
    name,
    type,
    contains,
    tainted: null,
    thresholds: thresholds.map(({ source }) => source),
    submetrics: submetrics.length > 0 ? submetrics : null,
  };
  return `${JSON.stringify({ type: 'Metric', data, metric: name })}\n`;
}

/** `--out json`: a line for each sample, after a line that declares its metric. */
export function openJson(context: OutputContext): Output {
  const times = new TimeWriter(rfc3339('.'), 9, '{"type":"Point","data":{"time":"', '","value":');
  const format: LineFormat = {
    declare: (metric) => declaration(metric, context.run.options),
    metric: ({ name }) => `${JSON.stringify(name)}}\n`,
    context({ tags, metadata }) {
      if (metadata === null) return `,"tags":${JSON.stringify(tags)}},"metric":`;
      // k6 documents `vu` and `iter` as tags, and like it we keep them out of the series as metadata.
      const all = { ...tags, ...(metadata.vu && { vu: metadata.vu }), ...(metadata.iter && { iter: metadata.iter }) };
      return `,"tags":${JSON.stringify(all)},"metadata":${JSON.stringify(metadata)}},"metric":`;
    },
    line(out, metric, tags, time, value) {
      times.write(out, time);
      out.number(value);
      out.bytes(tags);
      out.bytes(metric);
    },
  };
  return new LineOutput(format, fileDestination('json', context.argument, context), WRITE_INTERVAL, context.log);
}
