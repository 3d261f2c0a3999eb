import { type ExitCode, invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { filesIn, openRun } from '../../history/lookup.ts';
import { OPTIONS } from '../../options/table.ts';
import { encodeEntry, fileOfFrames } from '../../results/format/frames.ts';
import { mergeParts } from '../../results/merge/merge.ts';
import type { Part } from '../../results/merge/parts.ts';
import type { RunRecord } from '../../results/record.ts';
import { furtherDoubts } from '../../results/verdict.ts';
import type { Command } from '../command.ts';
import { identity, isOn, readFlag, saveFile } from '../formats.ts';
import { REPORT_FLAGS, report } from './report.ts';

async function readParts(names: readonly string[]): Promise<Part[]> {
  const parts = new Map<string, Part>();
  for (const name of names) {
    const record = await openRun(name, process.env);
    if ('file' in record)
      throw invalid(`${name} is a summary, and percentiles cannot be added up. Run each part with --out run=FILE.`);
    const key = (record.header.machine === null && identity(name)) || record.header.id;
    if (parts.has(key)) throw invalid(`${parts.get(key)!.name} and ${name} are the same run. Leave one out.`);
    parts.set(key, { name, record });
  }
  return [...parts.values()];
}

function save(path: string, record: RunRecord): void {
  const entries = [
    { kind: 'header', header: record.header },
    record.snapshot(),
    { kind: 'end', ending: record.ending! },
  ] as const;
  saveFile(path, fileOfFrames(entries.map(encodeEntry)));
}

export const mergeCommand: Command = {
  usage: 'loadwright merge [flags] FILE|FOLDER...',
  flags: [
    ['save', { flag: 'save', value: 'FILE', help: 'write the total as a run file too' }],
    ['ignoreSegments', { flag: 'ignore-segments', help: 'add up runs that are not segments of one test' }],
    ['failOn', OPTIONS.failOn],
    ...REPORT_FLAGS,
  ],
  examples: [
    'loadwright merge part-1.lwrun part-2.lwrun',
    'loadwright merge parts/ --save total.lwrun -o report.html',
    'loadwright merge --ignore-segments k6-a.json.gz k6-b.json.gz',
  ],

  async run({ flags, operands }) {
    if (operands.length === 0) throw invalid("merge needs the parts' run files. See loadwright merge --help.");
    const names = operands.flatMap(filesIn);
    const target = flags.get('save')?.toString();
    const existing = target && identity(target);
    if (existing && names.some((name) => identity(name) === existing))
      throw invalid(`--save: ${target} is being read. Choose another file.`);

    const failOn = readFlag(flags.get('failOn'), 'fail-on', OPTIONS.failOn.read);

    let merged!: RunRecord;
    await report({ flags, operands: names }, async () => {
      merged = mergeParts(await readParts(names), !isOn(flags.get('ignoreSegments')), failOn);
      if (target) save(target, merged);
      return merged;
    });
    const { verdict } = merged;
    const { exitCode, reason } = verdict;
    // A report on standard output has them, unless it is for a program.
    if (flags.has('output') || flags.has('format') || flags.has('json'))
      for (const { message } of furtherDoubts(verdict)) console.error(`warning: ${printable(message)}`);
    if (reason !== null) console.error(`error: ${printable(reason)}`);
    else if (Object.values(merged.header.thresholds).flat().length === 0)
      console.error('warning: The parts hold no thresholds, so nothing was judged. Run them without --no-thresholds.');
    return exitCode as ExitCode;
  },
};
