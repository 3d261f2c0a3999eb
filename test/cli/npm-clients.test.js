import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { afterFile } from '../support/clean-up.js';
import { loadwright, pass, ROOT } from '../support/cli.js';
import { POSTGRES, startPostgres } from '../support/postgres-server.js';
import { REDIS_SERVER, startRedis } from '../support/redis-server.js';
import { serve } from '../support/servers.js';

const EXAMPLES = join(ROOT, 'examples/npm-clients');
const installed = (name) => JSON.stringify(join(ROOT, 'node_modules', name));

async function runExample(name, env) {
  const args = ['run', '--quiet', '--no-history', '--workers=1', '--summary-export=summary.json', join(EXAMPLES, name)];
  const { code, stderr, read } = await loadwright(args, { env });
  return { code, stderr, metrics: JSON.parse(read('summary.json') ?? '{}').metrics };
}

describe.concurrent('a client from npm keeps a connection for each VU', () => {
  test.skipIf(!POSTGRES)('pg', async ({ expect }) => {
    // The example's checks pass only if a VU's temporary table, and so its connection, lasts through its iterations.
    expect(await runExample('postgres.js', { DATABASE_URL: (await startPostgres()).url })).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining('level=error'),
      metrics: { checks: { passes: 40, fails: 0 } },
    });
  });

  test('socket.io-client', async ({ expect }) => {
    const server = spawn(process.execPath, [join(EXAMPLES, 'chat-server.js')], { env: { PORT: '0' } });
    afterFile(() => server.kill());
    const [CHAT_URL] = /http:\S+/.exec(await once(server.stdout, 'data'));
    expect(await runExample('socket-io.js', { CHAT_URL })).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining('level=error'),
      metrics: { checks: { passes: 12, fails: 0 }, chat_delivery: { max: expect.any(Number) } },
    });
  });

  test.skipIf(!REDIS_SERVER)('ioredis, which connects in the init code', async ({ expect }) => {
    const { port } = await startRedis();
    const { said, metrics, stderr } = await pass(
      `import Redis from ${installed('ioredis')};
      import { Counter } from 'k6/metrics';
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 2, iterations: 3 } } };
      const [client, subscriber, heard] = [new Redis(${port}, '127.0.0.1'), new Redis(${port}, '127.0.0.1'), new Counter('heard')];
      subscriber.on('message', () => heard.add(1));
      export default async function () {
        await subscriber.subscribe('vu' + __VU);
        await Promise.all([new Promise((resolve) => subscriber.once('message', resolve)), client.publish('vu' + __VU, 'hi')]);
        say(__VU + ' ' + (await client.client('ID')));
      }
      export const teardown = async () => say((await client.client('LIST')).includes('sub=1'));`,
      { args: ['--workers=1'] },
    );
    expect(said.pop()).toBe(false);
    expect(new Set(said).size).toBe(2);
    expect(metrics.heard.count).toBe(6);
    expect(stderr).not.toContain('Error');
  });

  test('the AWS SDK', async ({ expect }) => {
    const { url, requests } = await serve(({ body }, response) => {
      const isKnown = JSON.parse(body).QueueName === 'jobs';
      response.writeHead(isKnown ? 200 : 400, { 'Content-Type': 'application/x-amz-json-1.0' });
      response.end(
        JSON.stringify(isKnown ? { QueueUrl: 'queue/jobs' } : { __type: 'com.amazonaws.sqs#QueueDoesNotExist' }),
      );
    });
    const { said } = await pass(
      `import { GetQueueUrlCommand, SQSClient } from ${installed('@aws-sdk/client-sqs')} with { shared: 'worker' };
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 2, iterations: 2 } } };
      const credentials = { accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'secret' };
      const client = new SQSClient({ endpoint: '${url}', region: 'us-east-1', defaultsMode: 'standard', credentials });
      export default async function () {
        const find = (QueueName) => client.send(new GetQueueUrlCommand({ QueueName }));
        say((await find('jobs')).QueueUrl, await find('none').catch((error) => error.name));
      }`,
      { args: ['--workers=1'], env: { AWS_EC2_METADATA_DISABLED: 'true' } },
    );
    expect(said).toEqual(Array(4).fill(['queue/jobs', 'QueueDoesNotExist']));
    expect(requests[0].headers.authorization).toMatch(/^AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/);
    expect(new Set(requests.map(({ socket }) => socket)).size).toBe(2);
  });
});
