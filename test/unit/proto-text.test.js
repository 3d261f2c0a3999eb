import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadProtos } from '../../src/modules/grpc/definitions.ts';
import { edits, runs } from '../support/fuzz.js';

const read = (name) => readFileSync(new URL(`../fixtures/grpc/${name}`, import.meta.url), 'utf8');
const wordsOf = (name) =>
  read(name)
    .replace(/\/\/.*/g, '')
    .match(/"[^"]*"|[\w.]+|\S/g);
const FILES = ['lab.proto', 'older.proto', 'edition.proto'].map(wordsOf);
const ODD = [
  '0',
  '-1',
  '536870912',
  '1e99',
  '""',
  '"proto4"',
  '"2099"',
  '__proto__',
  'constructor',
  'toString',
  '/*',
  '.',
];
const PHRASES = [
  'oneof o {}',
  'enum E {}',
  'message A {}',
  'package google.protobuf;',
  'map<float, int32> m = 90;',
  'int32 again = 1;',
];

let loads = 0;

/** Loads `text` as a script's `load()` does. Each gets a folder of its own, because what is loaded is remembered. */
function load(text) {
  const readFile = (path) => (path.endsWith('main.proto') ? text : read(path.replace(/^.*case-\d+./, '')));
  return loadProtos({ loading: `/case-${loads++}/script.js`, host: { readFile } }, [], ['main.proto']);
}

/** What the engine says when code meets a value that it did not expect. */
const OUR_FAULT = /Cannot (read prop|destructure|convert|set prop)|is not (a function|iterable)|call stack|undefined/;

test('changed .proto text gives usable types, or an error that names the file', () => {
  const word = fc.oneof(fc.constantFrom(...new Set(FILES.flat())), fc.constantFrom(...ODD, ...PHRASES));
  fc.assert(
    fc.property(fc.nat(FILES.length - 1), edits(word, 2), (file, edit) => {
      const text = edit(FILES[file]).join(' ').replaceAll('; ', ';\n');
      let schema;
      try {
        schema = load(text);
      } catch ({ message }) {
        expect(message, text).toContain('main.proto');
        expect(message, text).not.toMatch(OUR_FAULT);
        return;
      }
      for (const type of schema.registry) {
        if (type.kind === 'message' && type.file.name === 'main')
          expect(() => schema.decode(type, new Uint8Array()), text).not.toThrow(OUR_FAULT);
      }
    }),
    { numRuns: runs(600) },
  );
});
