import { describe, expect, it } from 'vitest';
import { markerOf, upsertComment } from '../../src/notify/comment.ts';
import { GitHub } from '../../src/notify/github.ts';
import { serveGitHub } from '../support/github.js';
import { closedUrl, serve } from '../support/servers.js';

const SECONDARY = 'You have exceeded a secondary rate limit.';

/** A repository with one pull request, and a client whose waits are noted instead of waited. */
async function setUp(options, env) {
  const server = await serveGitHub(options);
  server.addIssue({ pull_request: {} });
  const waits = [];
  const wait = async (ms) => {
    waits.push(ms);
    server.limit.remaining ||= 1000;
  };
  const github = new GitHub({ ...server.env, ...env }, { wait });
  const comment = (text, repository = server.repository) =>
    upsertComment(github, { repository, number: 1, key: 'k' }, text);
  return { server, github, waits, comment, read: () => github.request('GET', '/repos/acme/server/issues') };
}

describe('a comment', () => {
  it('is found on a later page and updated, past a stranger who has copied its marker', async () => {
    const { server, comment } = await setUp();
    server.addComment(1, { body: `${markerOf('k')} mine`, user: { login: 'stranger', type: 'User' } });
    for (let index = 0; index < 230; index++) server.addComment(1, { body: 'chat' });
    expect((await comment('one')).action).toBe('created');
    expect((await comment('two')).action).toBe('updated');
    expect((await comment('two')).action).toBe('unchanged');
    expect(server.comments.filter(({ body }) => body !== 'chat').map(({ body }) => body.slice(-3))).toEqual([
      'ine',
      'two',
    ]);
  });

  it("is found again with a person's token, and in a renamed repository", async () => {
    const { server, comment } = await setUp({ user: { login: 'octocat', type: 'User' } });
    await comment('one', 'acme/old-name');
    await comment('two', 'acme/old-name');
    expect(server.comments.map(({ body }) => body)).toEqual([`${markerOf('k')}\ntwo`]);
  });

  it('is not doubled when GitHub fails after storing it', async () => {
    const { server, comment } = await setUp();
    server.faults.push({ method: 'POST', status: 502, applied: true });
    await comment('one');
    expect(server.comments).toHaveLength(1);
  });

  it('is cut to the length that GitHub takes', async () => {
    const { server, comment } = await setUp();
    await comment(`\`\`\`\n${'a line\n'.repeat(20_000)}`);
    expect(server.comments[0].body).toMatch(/a line\n```\n\nThe rest is too long for GitHub\.$/);
  });
});

describe('rate limits', () => {
  it('waits as long as Retry-After says, and else a minute that doubles', async () => {
    const { server, waits, read } = await setUp();
    const limited = { status: 403, message: SECONDARY };
    server.faults.push(limited, { status: 429 }, { ...limited, headers: { 'retry-after': '7' } });
    expect(await read()).toHaveLength(1);
    expect(waits).toEqual([60_000, 120_000, 7000]);
  });

  it('gives up after three waits', async () => {
    const { server, read } = await setUp();
    server.faults.push(...Array(4).fill({ status: 429, headers: { 'retry-after': '1' } }));
    await expect(read()).rejects.toThrow('still used up');
  });

  it.each([
    [0, 3],
    [1, 2],
  ])('waits for the reset of the primary limit with %i left', async (remaining, requests) => {
    const { server, waits, read } = await setUp();
    Object.assign(server.limit, { remaining, reset: Math.ceil(Date.now() / 1000) + 100 });
    await read();
    await read();
    expect(waits).toEqual([expect.closeTo(100_000, -4.5)]);
    expect(server.requests).toHaveLength(requests);
  });

  it('does not wait for an hour', async () => {
    const { server, read } = await setUp();
    server.limit.remaining = 0;
    await expect(read()).rejects.toThrow(/rate limit is used up\. Try again in (1h|59m)/);
  });
});

describe('errors', () => {
  it.each([
    [{}, { GITHUB_TOKEN: 'old' }, /401 .*Bad credentials.*GITHUB_TOKEN/],
    [{ canWrite: false }, {}, /403 to POST .*needs the permission issues=write\./],
    [{}, { GITHUB_TOKEN: '' }, /Set GITHUB_TOKEN/],
    [{}, { GITHUB_API_URL: 'example' }, /GITHUB_API_URL must be an http/],
  ])('say how to mend %j %j', async (options, env, message) => {
    await expect(setUp(options, env).then(({ comment }) => comment('one'))).rejects.toThrow(message);
  });

  it('of the server are tried again, three times', async () => {
    const { server, read, comment } = await setUp();
    server.faults.push({ status: 500 }, { status: 503 });
    expect(await read()).toHaveLength(1);
    server.faults.push(...Array(5).fill({ status: 500 }));
    await expect(comment('one')).rejects.toThrow('GitHub answered 500');
    expect(server.faults).toHaveLength(1);
  });

  it('name a server that is down, or is not the API', async () => {
    const down = await setUp({}, { GITHUB_API_URL: await closedUrl() });
    await expect(down.read()).rejects.toThrow(/Cannot reach GitHub at .*ECONNREFUSED/);
    const site = await setUp({}, { GITHUB_API_URL: (await serve()).url });
    await expect(site.read()).rejects.toThrow('ends in /api/v3');
  });

  it('keep the token from any other server', async () => {
    const [{ server, read }, other] = [await setUp(), await serve()];
    server.faults.push({ status: 307, headers: { location: other.url } });
    await expect(read()).rejects.toThrow('another server');
    expect(other.requests).toEqual([]);
  });
});
