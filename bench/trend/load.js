import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

/** The exports of these files of `src/trend/`, which the package does not export. */
export function loadTrend(...files) {
  const [{ text }] = buildSync({
    stdin: {
      contents: files.map((file) => `export * from './${file}.ts';`).join('\n'),
      resolveDir: fileURLToPath(new URL('../../src/trend/', import.meta.url)),
    },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

export const shown = (share) => `${(share * 100).toFixed(1)}%`;
