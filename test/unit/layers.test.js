import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const SOURCE = fileURLToPath(new URL('../../src', import.meta.url));
const architecture = readFileSync(new URL('../../docs/architecture.md', import.meta.url), 'utf8');
const table = /^\| Folder in `src\/`.*?\n\n/ms.exec(architecture)[0];

/** The folders from the top down, read from the table in docs/architecture.md. */
const LAYERS = [...table.matchAll(/^\| `([\w-]+)\/` \|/gm)].map(([, folder]) => folder);
const levelOf = (file) => LAYERS.indexOf(file.split(sep)[0]);

test('the table of layers lists each folder of src once', () => {
  expect(LAYERS.toSorted()).toEqual(readdirSync(SOURCE).sort());
});

test('a folder imports only from those below it, types included', () => {
  const files = readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const imports = files.flatMap((file) =>
    [...readFileSync(join(SOURCE, file), 'utf8').matchAll(/(?:from |import[ (]\s*)'(\.[^']+\.ts)'/g)].map(
      ([, path]) => [file, join(dirname(file), path)],
    ),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([from, to]) => levelOf(to) < levelOf(from))).toEqual([]);
});
