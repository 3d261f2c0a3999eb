// Compression has a checksum, so it stops a changed byte before our own readers see it. Here the damage comes first, as it
// would from a faulty writer or an upload to the team server.
import { readFileSync } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../src/base/failure.ts';
import { VarintReader, VarintWriter } from '../../src/base/varints.ts';
import { PLAIN } from '../../src/render/style.ts';
import { runView } from '../../src/report/page/run-view.ts';
import { recordJson, runSection } from '../../src/report/stored-runs.ts';
import { resultsMarkdown } from '../../src/report/summary-markdown.ts';
import { summaryText } from '../../src/report/summary-text.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { encodeEntry, framesOfFile, recordOfFrames } from '../../src/results/format/frames.ts';
import { mergeParts } from '../../src/results/merge/merge.ts';
import { edits, runs } from '../support/fuzz.js';

const FILES = ['v1.lwrun', 'v1-windows.lwrun'].map((name) =>
  framesOfFile(readFileSync(new URL(`../fixtures/history/${name}`, import.meta.url)), name),
);

/** The frame after `change` has had its two blocks. */
function rewritten({ kind, bytes }, change) {
  const [reader, writer] = [new VarintReader(inflateSync(bytes.subarray(5))), new VarintWriter()];
  const [json, numbers] = change(JSON.parse(Buffer.from(reader.block())), [...reader.block()]);
  writer.block(Buffer.from(JSON.stringify(json)));
  writer.block(Uint8Array.from(numbers));
  const changed = Buffer.concat([bytes.subarray(0, 5), deflateSync(writer.finish())]);
  changed.writeUInt32LE(changed.length - 5, 1);
  return { kind, bytes: changed };
}

/** A copy with `value` at the end of a path that `turns` choose. */
function replaced(json, [turn, ...turns], value) {
  const keys = typeof json === 'object' && json !== null ? Object.keys(json) : [];
  if (turn === undefined || keys.length === 0) return value;
  const key = keys[turn % keys.length];
  return Object.assign(structuredClone(json), { [key]: replaced(json[key], turns, value) });
}

const odd = fc.constantFrom(
  ...[undefined, null, true, 0, -1, 0.5, 1e15, -1e15, 1e308, [], [null], [[]], {}, { a: null }],
  ...[
    '',
    '__proto__',
    'constructor',
    'counter',
    'gauge',
    'rate',
    'trend',
    'warm-up',
    'checks',
    'http_req_duration',
    'vus',
  ],
);
const turns = fc.array(fc.noBias(fc.nat(999)), { minLength: 1, maxLength: 6, size: 'max' });
const damage = fc.oneof(
  fc.record({ turns, value: odd }),
  fc.record({ edit: edits(fc.nat(255), 2) }),
  fc.record({ at: fc.noBias(fc.nat()), byte: fc.constantFrom(0, 1, 2, 3, 4, 0x7f, 0x80, 0xf0, 0xff) }),
);

function harm(json, numbers, { turns, value, edit, at, byte }) {
  if (turns) return [replaced(json, turns, value), numbers];
  return [json, edit ? edit(numbers) : numbers.map((each, index) => (index === at % numbers.length ? byte : each))];
}

/** All that a command does with a run. */
function use(record, whole) {
  const texts = ['compact', 'full', 'legacy'].map((mode) => summaryText(record.summary(mode === 'full'), mode, PLAIN));
  expect([...texts, resultsMarkdown(record.summary())].join('\n')).not.toMatch(/NaN|undefined/);
  JSON.stringify([recordJson(record), runSection(record), runView(record)]);
  compareRuns([whole], [record]);
  encodeEntry(record.snapshot());
  mergeParts(
    [whole, record].map((each, index) => ({ name: `part ${index}`, record: each })),
    false,
  );
}

test('a run file that was damaged before compression is refused in words, or works in every command', () => {
  const wholes = FILES.map((frames) => recordOfFrames(frames, 'whole.lwrun'));
  // A run is not merged with itself.
  for (const { header } of wholes) header.id = 'abcdefabcdef';
  fc.assert(
    fc.property(fc.nat(1), fc.noBias(fc.nat(99)), damage, (file, place, how) => {
      const frames = FILES[file].map((frame, index, { length }) =>
        index === place % length ? rewritten(frame, (json, numbers) => harm(json, numbers, how)) : frame,
      );
      try {
        use(recordOfFrames(frames, 'a.lwrun'), wholes[file]);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        expect(error.message).not.toMatch(/Cannot read prop|is not (a function|iterable)/);
      }
    }),
    { numRuns: runs(150) },
  );
});
