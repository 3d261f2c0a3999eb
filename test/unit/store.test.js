import { expect, test } from 'vitest';
import { withStore } from '../../src/history/lookup.ts';
import { encodeEntry } from '../../src/results/format/frames.ts';
import { RunRecord } from '../../src/results/record.ts';
import { folderWith } from '../support/cli.js';
import { headerWith } from '../support/records.js';

test('a test that an earlier release named with fewer masks is found under its present name', async () => {
  await withStore({ LOADWRIGHT_DATA_DIR: folderWith() }, async (store) => {
    for (const name of ['http://a.test/s.js?code=A', 'http://a.test/s.js?code=***', 'other.js']) {
      const record = new RunRecord(headerWith());
      Object.assign(record.header, { test: name, script: name });
      await store.append(record, [encodeEntry({ kind: 'header', header: record.header })]);
    }
    const name = 'http://a.test/s.js?code=****';
    expect(store.list({ test: name })).toMatchObject(Array(2).fill({ test: name, script: name }));
  });
});
