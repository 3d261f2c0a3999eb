import { describe, expect, it, vi } from 'vitest';
import { FollowUp } from '../../src/notify/deliver.ts';
import { analyse } from '../../src/trend/analyse.ts';
import { newsOf } from '../../src/trend/news.ts';
import { serveGitHub } from '../support/github.js';
import { serve } from '../support/servers.js';
import { seeded, speed } from '../support/trends.js';

vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));

const slowIn = (...weeks) =>
  seeded(
    { weeks: 24 },
    speed((week) => weeks.includes(week), 0.7),
  );

/** `week(n)` follows up the history as it was after n runs, and returns what was said. */
async function setUp(history, request = {}, { env, ...options } = {}) {
  const github = await serveGitHub(options);
  async function week(number) {
    const said = [];
    const say = (text) => said.push(text);
    const soFar = { ...history, runs: history.runs.slice(0, number) };
    await new FollowUp(request, { ...github.env, ...env }, { say, warn: say, fail: say }).tell(
      newsOf(soFar, analyse(soFar)),
    );
    return said.join('\n');
  }
  return { ...github, week };
}

describe('a regression', () => {
  it('has one issue, which is updated, keeps its ticks, and is closed on recovery', async () => {
    const { week, issues, comments, addIssue } = await setUp(slowIn(12, 13, 20), { assignees: ['@octocat'] });
    expect(await week(11)).toBe('Nothing calls for an issue.');
    expect(await week(12)).toMatch(/^Opened /);
    const [issue] = issues;
    expect(issue).toMatchObject({ labels: ['performance'], assignees: ['octocat'] });
    expect(issue.title).toMatch(/^Performance of ours: regression in scenario-1 \(rps -\d\d\.\d%\)$/);
    expect(issue.body).toContain('- [ ] Find the cause among the commits c0ffee0b..c0ffee0c');
    expect(await week(12)).toMatch(/is up to date/);

    for (let count = 0; count < 150; count++) addIssue({});
    Object.assign(issue, { labels: [], body: issue.body.replace('- [ ] Run', '- [x] Run').replaceAll('\n', '\r\n') });
    expect(await week(13)).toMatch(/^Updated /);
    expect(issue.body).toMatch(/- \[x\] Run.*\n- \[ \] Find/);
    expect(comments).toEqual([]);

    expect(await week(14)).toMatch(/^Closed /);
    expect([issue.state, comments[0].body]).toEqual(['closed', expect.stringContaining('back at its earlier level')]);
    expect(await week(20)).toMatch(/^Opened .*\/152\.$/);
  });

  it('stays closed once someone has accepted it', async () => {
    const { week, issues } = await setUp(slowIn(12, 13));
    await week(12);
    issues[0].state = 'closed';
    expect(await week(13)).toMatch(/^Left .* closed/);
    expect(issues).toHaveLength(1);
  });

  it('is filed once, also past a server error and an assignee who has left', async () => {
    const { week, issues, faults } = await setUp(slowIn(12), { assignees: ['octocat', 'gone'] });
    expect(await week(12)).toMatch(/^Opened .* would not add gone:/);
    expect(issues[0].assignees).toEqual(['octocat']);
    const second = await setUp(slowIn(12));
    second.faults.push({ method: 'POST', status: 504, applied: true });
    await second.week(12);
    expect([issues.length, second.issues.length, faults.length + second.faults.length]).toEqual([1, 1, 0]);
  });

  it('gets a comment instead on a pull request', async () => {
    const { week, issues, comments, addIssue } = await setUp(
      slowIn(12),
      {},
      { env: { GITHUB_REF: 'refs/pull/1/merge' } },
    );
    addIssue({ pull_request: {} });
    await week(11);
    await week(12);
    expect([issues.length, comments.length]).toEqual([1, 1]);
    expect(comments[0].body).toContain('## seeded: We regressed');
  });
});

it('gives a version bump one issue, with its direction and effect', async () => {
  const history = seeded(
    {},
    speed((week) => week >= 12, 1.4, 'rival-1'),
  );
  for (const run of [11, 12]) history.runs[run].bumps.push({ target: 'rival-1', from: '9.9.0', to: '9.10.0' });
  history.runs[14].bumps.push({ target: 'rival-1', from: '9.10.0', to: '9.10.0-rc1' });
  const { week, issues, comments } = await setUp(history, { checklist: ['Tell the team'] });
  await week(12);
  expect(issues[0].title).toBe('Benchmark: rival-1 upgraded from 9.9.0 to 9.10.0');
  expect(issues[0].body).toMatch(/rps \+\d\d\.\d%[\s\S]*- \[ \] Tell the team[\s\S]*\| 9\.9\.0 \| 9\.10\.0 \|/);
  await week(13);
  expect(comments).toEqual([]);
  await week(15);
  expect(issues.map(({ title }) => title)).toEqual(['Benchmark: rival-1 downgraded from 9.10.0 to 9.10.0-rc1']);
  expect(comments).toHaveLength(1);
});

describe('Slack', () => {
  it('gets plain text after its rate limit, although GitHub has refused', async () => {
    const slack = await serve((_, response) =>
      response.writeHead(slack.requests.length > 1 ? 200 : 429, { 'retry-after': 1 }).end(),
    );
    const { week } = await setUp(
      { ...slowIn(12), name: '<!channel>' },
      {},
      { hasIssues: false, env: { SLACK_WEBHOOK_URL: slack.url } },
    );
    expect(await week(11)).toMatch(/Nothing calls for a message/);
    expect(await week(12)).toMatch(/410.*Turn on Issues.*\nPosted to Slack/);
    expect(JSON.parse(slack.requests[1].body)).toEqual({
      text: expect.stringMatching(/^&lt;!channel&gt;: We regressed/),
      mrkdwn: false,
    });
  });

  it("keeps the webhook's path out of errors", async () => {
    const slack = await serve((_, response) => response.writeHead(410).end('channel_is_archived'));
    const { week } = await setUp(
      slowIn(12),
      { channels: ['slack'] },
      { env: { SLACK_WEBHOOK_URL: `${slack.url}/secret` } },
    );
    expect(await week(12)).toBe(
      'Slack answered 410 channel_is_archived. Check SLACK_WEBHOOK_URL, and that its channel still exists.',
    );
  });
});
