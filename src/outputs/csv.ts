import { CSV_SETTINGS, type CsvSettings, csvSettings } from '../options/csv.ts';
import { pairs, readSetting } from '../options/settings.ts';
import { fileDestination } from './delivery/file.ts';
import { type LineFormat, LineOutput } from './lines/line-output.ts';
import { rfc3339, TimeWriter, unix } from './lines/time.ts';
import type { Output, OutputContext } from './output.ts';

const TIME_FORMATS = {
  unix: [unix, 0],
  unix_milli: [unix, 3],
  unix_micro: [unix, 6],
  unix_nano: [unix, 9],
  rfc3339: [rfc3339(''), 0],
  rfc3339_nano: [rfc3339('.'), 9],
} as const;

/** A spreadsheet would run a cell that starts like a formula, so that gets an apostrophe. */
export function cell(text: string): string {
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const pairsCell = (entries: [string, string][]): string =>
  cell(
    entries
      .map(
        ([key, value]) => `${key.replace(/[%&=]/g, encodeURIComponent)}=${value.replace(/[%&]/g, encodeURIComponent)}`,
      )
      .join('&'),
  );

const VARIABLES = ['FILENAME', 'SAVE_INTERVAL', 'TIME_FORMAT'] as const;

/** The argument, a path or `fileName=a.csv,timeFormat=rfc3339`, beats the variables, which beat the config file. */
function settingsOf({ argument, sources }: OutputContext): Required<CsvSettings> {
  const variables = sources.declare('K6_CSV_', VARIABLES);
  const hasKeys = /^(file_?name|save_?interval|time_?format)=/i.test(argument);
  const keys = hasKeys ? readSetting(pairs('='), argument, '--out csv') : [['fileName', argument] as const];
  const given = readSetting(
    csvSettings,
    Object.fromEntries(keys.map(([key, value]) => [key.replace('_', ''), value])),
    '--out csv',
  );
  const setting = <Key extends keyof CsvSettings>(key: Key, variable: (typeof VARIABLES)[number]): CsvSettings[Key] =>
    given[key] ?? variables.read<CsvSettings[Key]>(variable, CSV_SETTINGS[key][0]);
  return {
    fileName: setting('fileName', 'FILENAME') ?? 'file.csv',
    saveInterval: setting('saveInterval', 'SAVE_INTERVAL') ?? 1000,
    timeFormat: setting('timeFormat', 'TIME_FORMAT') ?? 'unix',
  };
}

/** `--out csv`: a row for each sample, with a column for each system tag. */
export function openCsv(context: OutputContext): Output {
  const { fileName, saveInterval, timeFormat } = settingsOf(context);
  const columns: string[] = [...new Set(context.run.options.systemTags)]
    .filter((tag) => tag !== 'vu' && tag !== 'iter')
    .sort();
  const [spelling, decimals] = TIME_FORMATS[timeFormat];
  const times = new TimeWriter(spelling, decimals, ',', ',');
  const format: LineFormat = {
    header: `${['metric_name', 'timestamp', 'metric_value', ...columns, 'extra_tags', 'metadata'].join()}\n`,
    metric: ({ name }) => cell(name),
    context({ tags, metadata }) {
      const extra = Object.entries(tags).filter(([key]) => !columns.includes(key));
      const cells = [
        ...columns.map((key) => cell(tags[key] ?? '')),
        pairsCell(extra),
        pairsCell(Object.entries(metadata ?? {})),
      ];
      return `,${cells.join()}\n`;
    },
    line(out, metric, tags, time, value) {
      out.bytes(metric);
      times.write(out, time);
      out.fixed(value);
      out.bytes(tags);
    },
  };
  return new LineOutput(format, fileDestination('csv', fileName, context), saveInterval, context.log);
}
