import { serve } from './servers.js';

const BOT = { login: 'github-actions[bot]', type: 'Bot' };
const MAX_BODY_LENGTH = 65_536;

const invalidField = (field, value) => [
  422,
  { message: 'Validation Failed', errors: [{ resource: 'Issue', field, value, code: 'invalid' }] },
];

/**
 * The issues and comments of one repository, served as GitHub's REST documentation describes them, under the path that
 * Enterprise Server has. `env` points a command at it. `issues` and `comments` can be read and changed, and `addIssue`
 * and `addComment` plant some. Each of `faults` answers one request: `{ status, headers, message }`, with `method` if it
 * waits for one, and `applied` if the request takes effect all the same. `limit` is the primary rate limit.
 */
export async function serveGitHub({ user = BOT, members = ['octocat'], canWrite = true, hasIssues = true } = {}) {
  const [repository, token] = ['acme/server', 'test-token'];
  const [issues, comments, faults] = [[], [], []];
  const limit = { remaining: 1000, reset: Math.ceil(Date.now() / 1000) + 3600 };

  const addIssue = (fields) => {
    const number = issues.length + 1;
    const html_url = `${server.url}/${repository}/issues/${number}`;
    const blank = { title: '', body: null, state: 'open', labels: [], assignees: [], user };
    issues.push({ id: 1000 + number, number, html_url, ...blank, ...fields });
    return issues.at(-1);
  };
  const addComment = (number, fields) => {
    const id = 5000 + comments.length;
    const html_url = `${server.url}/${repository}/issues/${number}#issuecomment-${id}`;
    comments.push({ id, number, html_url, user, ...fields });
    return comments.at(-1);
  };
  const shown = (issue) => ({
    ...issue,
    labels: issue.labels.map((name) => ({ name })),
    assignees: issue.assignees.map((login) => ({ login })),
  });

  function paged(items, url) {
    const size = Math.min(Number(url.searchParams.get('per_page') ?? 30), 100);
    const [page, last] = [Number(url.searchParams.get('page') ?? 1), Math.ceil(items.length / size)];
    const links = Object.entries({ ...(page > 1 && { prev: page - 1 }), ...(page < last && { next: page + 1, last }) });
    const link = links.map(([rel, number]) => {
      const to = new URL(url.href.replace(`/repos/${repository}`, '/repositories/1'));
      to.searchParams.set('page', number);
      return `<${to}>; rel="${rel}"`;
    });
    return [200, items.slice((page - 1) * size, page * size), link.length > 0 ? { link: link.join(', ') } : {}];
  }

  function answer(method, url, sent) {
    const refused = { message: 'Resource not accessible by integration' };
    if (url.pathname === '/api/v3/user') return user.type === 'Bot' ? [403, refused] : [200, user];
    if (url.pathname.startsWith('/api/v3/repos/acme/old-name/')) {
      const location = url.href.replace('/repos/acme/old-name', '/repositories/1');
      return [method === 'GET' ? 301 : 307, { message: 'Moved Permanently' }, { location }];
    }
    const path = /^\/api\/v3\/(?:repos\/acme\/server|repositories\/1)(\/.*)$/.exec(url.pathname)?.[1] ?? '';
    const id = Number(/\d+/.exec(path)?.[0]);
    const [issue, comment] = [issues.find(({ number }) => number === id), comments.find((each) => each.id === id)];
    const route = `${method} ${path.replace(/\d+/, 'N')}`;
    if (method !== 'GET' && !canWrite) return [403, refused, { 'x-accepted-github-permissions': 'issues=write' }];
    if (sent?.body?.length > MAX_BODY_LENGTH) return invalidField('body');
    if (sent?.title?.length > 256) return invalidField('title');
    const stranger = sent?.assignees?.find((login) => !members.includes(login));
    if (stranger) return invalidField('assignees', stranger);

    if (route === 'GET /issues') {
      const state = url.searchParams.get('state') ?? 'open';
      const labels = url.searchParams.get('labels')?.split(',') ?? [];
      const fits = (each) => [each.state, 'all'].includes(state) && labels.every((name) => each.labels.includes(name));
      return paged(issues.filter(fits).map(shown).reverse(), url);
    }
    if (route === 'POST /issues' && !hasIssues) return [410, { message: 'Issues are disabled for this repo' }];
    if (route === 'POST /issues') return sent.title ? [201, shown(addIssue(sent))] : invalidField('title');
    if (route === 'PATCH /issues/N' && issue) return [200, shown(Object.assign(issue, sent))];
    if (route === 'GET /issues/N/comments' && issue)
      return paged(
        comments.filter(({ number }) => number === id),
        url,
      );
    if (route === 'POST /issues/N/comments' && issue) return [201, addComment(id, sent)];
    if (route === 'PATCH /issues/comments/N' && comment) return [200, Object.assign(comment, sent)];
    return [404, { message: 'Not Found' }];
  }

  function guarded({ method, url, headers, body }) {
    if (!headers['user-agent']) return [403, { message: 'Please make sure your request has a User-Agent header' }];
    if (headers.authorization !== `Bearer ${token}`) return [401, { message: 'Bad credentials' }];
    if (Date.now() >= limit.reset * 1000) Object.assign(limit, { remaining: 1000, reset: limit.reset + 3600 });
    if (limit.remaining === 0) return [403, { message: 'API rate limit exceeded for installation ID 1.' }];
    limit.remaining--;
    const apply = () => answer(method, new URL(url, server.url), body.length > 0 ? JSON.parse(body) : undefined);
    if (faults.length === 0 || (faults[0].method ?? method) !== method) return apply();
    const fault = faults.shift();
    if (fault.applied) apply();
    return [fault.status, { message: fault.message ?? 'Server Error' }, fault.headers];
  }

  const server = await serve((request, response) => {
    const [status, json, headers] = guarded(request);
    response.writeHead(status, {
      'content-type': 'application/json; charset=utf-8',
      'x-ratelimit-remaining': limit.remaining,
      'x-ratelimit-reset': limit.reset,
      ...headers,
    });
    response.end(JSON.stringify(json));
  });
  const env = { GITHUB_API_URL: `${server.url}/api/v3`, GITHUB_REPOSITORY: repository, GITHUB_TOKEN: token };
  return { ...server, env, repository, issues, comments, faults, limit, addIssue, addComment };
}
