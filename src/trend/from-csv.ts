import { basename } from 'node:path';
import { invalid } from '../base/failure.ts';
import { groupBy } from '../base/lists.ts';
import { median } from '../base/statistics/moments.ts';
import { plural, printable } from '../base/text.ts';
import type { Complaint } from './csv-cells.ts';
import { figuresOfReport } from './csv-report.ts';
import { sheetOf } from './csv-rows.ts';
import { figuresOfTable } from './csv-table.ts';
import { type Bump, type Dated, PAUSE, type Run, type Source } from './history.ts';

/** Names that differ only in case are one, under the first spelling. */
function speller(): (name: string) => string {
  const spellings = new Map<string, string>();
  return (name) => {
    const key = name.toLowerCase().replace(/\s+/g, ' ');
    if (!spellings.has(key)) spellings.set(key, name);
    return spellings.get(key)!;
  };
}

const keyOf = ({ target, scenario, metric }: Dated): string => JSON.stringify([target, scenario, metric]);

function groupsOf(rows: readonly Dated[], pause: number): Dated[][] {
  const groups: Dated[][][] = [];
  let [last, keys] = [Number.NEGATIVE_INFINITY, new Set<string>()];
  for (const moment of groupBy(
    rows.toSorted((a, b) => a.time - b.time),
    ({ time }) => String(time),
  )) {
    if (moment[0]!.time - last >= pause || moment.some((row) => keys.has(keyOf(row)))) {
      groups.push([]);
      keys = new Set();
    }
    groups.at(-1)!.push(moment);
    for (const row of moment) keys.add(keyOf(row));
    last = moment[0]!.time;
  }
  return groups.map((moments) => moments.flat());
}

/** `merge` makes one value of those with the same time and names. */
function runsOf(groups: readonly Dated[][], merge: (values: number[]) => number): Run[] {
  const versions = new Map<string, string>();
  const bumpOf = ({ target, version: to }: Dated): Bump[] => {
    const from = versions.get(target);
    if (to) versions.set(target, to);
    return from && to && from !== to ? [{ target, from, to }] : [];
  };
  return groups.map((rows) => ({
    time: new Date(rows[0]!.time).toISOString(),
    commit: rows.find(({ commit }) => commit !== '')?.commit ?? null,
    url: null,
    bumps: rows.flatMap(bumpOf),
    readings: groupBy(rows, keyOf).map((repeats) => {
      const { time, commit, isOurs, version, ...reading } = repeats[0]!;
      return { ...reading, value: merge(repeats.map(({ value }) => value)) };
    }),
  }));
}

export const isSuiteReport = (text: string): boolean => /^.*\bmeasured_at\b/.test(text);

export function sourceOfTables(files: readonly { text: string; file: string }[], name: string): Source {
  const parts = files.map(({ text, file }) => {
    const complain: Complaint = ({ line }, problem) => invalid(`${file}:${line}: ${printable(problem)}`);
    const sheet = sheetOf(text, file);
    const isReport = sheet.layout === 'suite';
    return { file, isReport, ...(isReport ? figuresOfReport : figuresOfTable)(sheet, file, complain) };
  });
  const [report, table] = [true, false].map((kind) => parts.find(({ isReport }) => isReport === kind));
  if (report && table)
    throw invalid(`${report.file} is a suite's report, and ${table.file} is not. Give tables of one kind.`);
  const [targetOf, scenarioOf] = [speller(), speller()];
  const rows = parts
    .flatMap(({ dated }) => dated)
    .map((row) => ({ ...row, target: targetOf(row.target), scenario: scenarioOf(row.scenario) }));
  // A report has its run's exact time. It repeats stored results, and has two rates of errors, of which the higher counts.
  const runs = report
    ? runsOf(groupsOf(rows, 0), (values) => Math.max(...values))
    : runsOf(groupsOf(rows, PAUSE), median);
  const repeats = rows.length - runs.reduce((count, { readings }) => count + readings.length, 0);
  const notes = [...new Set(parts.flatMap((part) => part.notes))];
  if (report) notes.push("A suite's CSV does not say which profile a run had, so all count as alike.");
  else if (repeats > 0)
    notes.push(
      `Taken as repeats, of which the median counts: ${plural(repeats, 'row')} with the date and names of another.`,
    );
  const ours = [...new Set(rows.flatMap(({ target, isOurs }) => (isOurs ? target : [])))];
  return { name, runs, ours, related: ours, notes };
}

export const sourceOfCsv = (text: string, file: string): Source => sourceOfTables([{ text, file }], basename(file));
