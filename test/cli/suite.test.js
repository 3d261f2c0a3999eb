import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { parse } from 'yaml';
import { loadwright } from '../support/cli.js';
import { briefSuite, project, SUITE_FILE } from '../support/suites.js';

const SUITE = briefSuite({ rival: { command: 'x' }, ours: { ours: true, command: 'x' } });

describe.concurrent('loadwright suite', () => {
  test('init writes a suite and a workflow, and replaces only the workflow', async ({ expect }) => {
    const place = project();
    place.commit();
    expect(await place.loadwright(['suite', 'init'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('LOADWRIGHT_SOURCE'),
    });
    expect(existsSync(join(place.folder, /\$schema=(.*)/.exec(place.read(SUITE_FILE))[1]))).toBe(true);
    const workflow = () => parse(place.read('.github/workflows/benchmarks.yml'));
    const { on, permissions, jobs } = workflow();
    expect(on.schedule[0].cron).toMatch(/^[1-9]\d? 3 \* \* 1$/);
    expect([permissions, ...Object.values(jobs).map((job) => job.permissions)]).toEqual([
      {},
      { contents: 'read' },
      { contents: 'write', issues: 'write' },
    ]);
    const steps = Object.values(jobs).flatMap((job) => job.steps);
    expect(steps[0].with['fetch-depth']).toBe(0);
    expect(steps.filter(({ run }) => run?.includes('${{'))).toEqual([]);

    place.write({ [SUITE_FILE]: SUITE });
    expect((await place.loadwright(['suite', 'init'])).stderr).toContain('Pass --force');
    await place.loadwright(['suite', 'init', '--force']);
    expect(workflow().on.workflow_dispatch.inputs.profile.options).toEqual(['light', 'medium', 'heavy', 'brief']);
    expect(place.read(SUITE_FILE)).toBe(SUITE);
  });

  test('plan gives JSON and GitHub outputs, with the empty inputs of a scheduled workflow', async ({ expect }) => {
    const place = project({ [SUITE_FILE]: SUITE });
    place.commit({}, 30);
    place.commit({ 'main\nrun=false.go': '' });
    const flags = ['--profile', '', '--targets', '', '--force=false', '--json'];
    const { stdout } = await place.loadwright(['suite', 'plan', ...flags], {
      GITHUB_OUTPUT: join(place.folder, 'out'),
    });
    const lines = place.read('out').trim().split('\n');
    expect(lines.slice(0, -1)).toEqual([
      'run=true',
      'reason=Run 1 of 2 targets, for 1 commit in the last 7 days.',
      'targets=ours',
      'matrix=["ours"]',
      'profile=brief',
      'commits=1',
    ]);
    expect(JSON.parse(lines.at(-1).slice('plan='.length))).toEqual(JSON.parse(stdout));
  });

  test.for([
    ['plan --targets our', /--targets: unknown value "our". Did you mean "ours"/],
    ['plan --repeats 2', /--repeats does not apply to suite plan/],
    ['report', /There is no run in benchmarks.history/],
  ])('%s is refused', async ([words, message], { expect }) => {
    const result = await loadwright(['suite', ...words.split(' ')], { files: { [SUITE_FILE]: SUITE, 'get.js': '' } });
    expect(result).toMatchObject({ code: 104, stderr: expect.stringMatching(message) });
  });
});
