interface Choices {
  /** TypeScript, as opposed to JavaScript with types in comments. */
  typed: boolean;
  projectId: string;
}

function script({ typed, projectId }: Choices, imports: string, options: string, body: string): string {
  const declaration = typed
    ? 'export const options: Options'
    : "/** @type {import('k6/options').Options} */\nexport const options";
  return `/// <reference types="k6" />
${imports}${typed ? "\nimport type { Options } from 'k6/options';" : ''}

// The default is the API that \`loadwright demo\` serves. For your own, pass -e BASE_URL=https://...
const BASE_URL = __ENV.BASE_URL || 'http://127.0.0.1:3456';

${declaration} = {
${options}${projectId === '' ? '' : `\n  cloud: { projectID: ${Number(projectId)} },`}
};

${body}
`;
}

const minimal = (choices: Choices): string =>
  script(
    choices,
    `import { check, sleep } from 'k6';
import http from 'k6/http';`,
    `  vus: 5,
  duration: '10s',
  thresholds: {
    http_req_failed: ['rate<0.01'],
    http_req_duration: ['p(95)<500'],
  },`,
    `export default function () {
  const res = http.get(\`\${BASE_URL}/products\`);
  check(res, { 'status is 200': (r) => r.status === 200 });
  sleep(1);
}`,
  );

const protocol = (choices: Choices): string =>
  script(
    choices,
    `import { check, fail, sleep } from 'k6';
import http from 'k6/http';`,
    `  stages: [
    { duration: '5s', target: 10 },
    { duration: '10s', target: 10 },
    { duration: '5s', target: 0 },
  ],
  thresholds: {
    checks: ['rate>0.99'],
    http_req_failed: ['rate<0.01'],
    'http_req_duration{name:cart}': ['p(95)<500'],
  },`,
    `// Runs once, before the load. Each iteration gets what it returns.
export function setup() {
  const res = http.post(\`\${BASE_URL}/login\`, JSON.stringify({ username: 'tester', password: 'demo' }), {
    headers: { 'Content-Type': 'application/json' },
  });
  if (res.status !== 200) fail(\`Cannot log in at \${BASE_URL}: \${res.error || res.status}\`);
  return { token: String(res.json('access_token')) };
}

${choices.typed ? 'export default function (data: { token: string })' : '/** @param {{ token: string }} data */\nexport default function (data)'} {
  const res = http.get(\`\${BASE_URL}/cart\`, {
    headers: { Authorization: \`Bearer \${data.token}\` },
    tags: { name: 'cart' },
  });
  check(res, { 'status is 200': (r) => r.status === 200 });
  sleep(1);
}`,
  );

const browser = (choices: Choices): string =>
  script(
    choices,
    `import { check } from 'k6';
import { browser } from 'k6/browser';`,
    `  scenarios: {
    ui: {
      executor: 'shared-iterations',
      options: { browser: { type: 'chromium' } },
    },
  },
  thresholds: { checks: ['rate==1'] },`,
    `export default async function () {
  const page = await browser.newPage();
  try {
    const res = await page.goto(BASE_URL);
    const text = await page.locator('body').textContent();
    check(res, {
      'status is 200': (r) => r?.status() === 200,
      'the page has text': () => Boolean(text),
    });
    await page.screenshot({ path: 'screenshot.png' });
  } finally {
    await page.close();
  }
}`,
  );

/** What `loadwright new` writes, under k6's names. */
export const TEMPLATES: Record<string, (choices: Choices) => string> = { minimal, protocol, browser };
