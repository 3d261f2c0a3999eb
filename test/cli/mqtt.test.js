import { createHash } from 'node:crypto';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { beforeAll, describe, test } from 'vitest';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { count, folderWith, loadwright, pass, run, startScript } from '../support/cli.js';
import { startDaemon } from '../support/daemons.js';
import { freePort } from '../support/redis-server.js';
import { certificate, listen, serve } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const MOSQUITTO = systemProgram('mosquitto');
const PRELUDE = `import { Client, QoS } from 'k6/x/mqtt';
  const text = (payload) => new TextDecoder().decode(payload);
  const next = (client) => new Promise((resolve) => client.on('message', (topic, payload) => resolve([topic, text(payload)])));
  const attempt = (call) => { try { call(); } catch (error) { return [error.name, error.method, error.message].join(' '); } };`;

/** Its first port is open to all. Its second has TLS, and wants a login. */
async function startBroker() {
  const ports = [await freePort(), await freePort()];
  const { key, cert } = await certificate('broker.test');
  const config = [
    ...['user root', 'per_listener_settings true', `listener ${ports[0]} 127.0.0.1`, 'allow_anonymous true'],
    ...[`listener ${ports[1]} 127.0.0.1`, 'certfile cert.pem', 'keyfile key.pem', 'password_file users'],
  ];
  const salt = Buffer.alloc(12);
  const hash = createHash('sha512').update('secret').update(salt).digest('base64');
  const files = {
    'a.conf': config.join('\n'),
    'cert.pem': cert,
    'key.pem': key,
    users: `ann:$6$${salt.toString('base64')}$${hash}\n`,
  };
  const daemon = await startDaemon(MOSQUITTO, ['-v', '-c', 'a.conf'], / running/, files);
  return Object.assign(daemon, { ports, url: `mqtt://127.0.0.1:${ports[0]}` });
}

describe.skipIf(!MOSQUITTO)('with mosquitto', () => {
  let broker;
  beforeAll(async () => {
    broker = await startBroker();
  });

  test('publishes and receives at each QoS, with events, tags and metrics', async ({ expect }) => {
    const { said, metrics, points, stdout } = await pass(
      `${PRELUDE}
      export default function () {
        const client = new Client({ client_id: 'first', tags: { a: 1 } });
        const seen = [];
        client.on('connect', async () => {
          client.subscribe(['q/+', 'gone'], { qos: QoS.ExactlyOnce });
          await client.unsubscribeAsync('gone');
          client.publish('gone', 'never');
          client.publish('q/0', 'zéro');
          await client.publishAsync('q/1', new Uint8Array([0, 255]).buffer, { qos: QoS.AtLeastOnce, tags: { c: 3 } });
          client.publish('q/2', 'x'.repeat(200000), { qos: 2 });
        });
        client.on('message', (topic, payload) => {
          if (seen.push([topic, payload instanceof ArrayBuffer && payload.byteLength]) === 3) client.end();
        });
        client.on('end', () => say(client.connected, seen));
        say(client.connected);
        client.connect('127.0.0.1:${broker.ports[0]}', { tags: { b: 2 }, keepalive: 30 });
        say(client.connected);
      }`,
      { json: true },
    );
    expect(said).toEqual([
      false,
      true,
      [
        false,
        [
          ['q/0', 5],
          ['q/1', 2],
          ['q/2', 200000],
        ],
      ],
    ]);
    expect(metrics).toMatchObject({
      mqtt_connects: { count: 1 },
      mqtt_subscribes: { count: 1 },
      mqtt_publishes: { count: 4 },
      mqtt_messages_sent: { count: 4 },
      mqtt_messages_received: { count: 3 },
      loadwright_mqtt_failed: { passes: 0, fails: 7 },
    });
    expect(points('loadwright_mqtt_duration')).toHaveLength(5);
    expect(points('mqtt_messages_sent')[2].tags).toMatchObject({ a: '1', b: '2', c: '3', topic: 'q/1' });
    expect(metrics.data_sent.count).toBeGreaterThan(200000);
    expect(stdout).toMatch(/MQTT BY REQUEST.*publish q\/2 +1 +0\.00%/s);
    expect(broker.log).toContain('as first (p2, c1, k30)');
    await expect.poll(() => broker.log).toContain('Received DISCONNECT from first');
  });

  test('says why a setupVU that keeps a connection does not end', async ({ expect }) => {
    const { stderr } = await run(`${PRELUDE} export default () => {};
      export const options = { setupVU: 'join', scenarios: { s: { executor: 'constant-vus', duration: '1s', gracefulStop: '0s' } } };
      export const join = () => new Client().connect('${broker.url}');`);
    expect(stderr).toMatch(/join\(\) was interrupted.* MQTT and TCP connections have closed/);
  });

  test('has TLS, WebSockets, logins, failover, wills, retained messages, sessions and pings', async ({ expect }) => {
    const pems = await certificate('front.test');
    const front = await serve(undefined, pems);
    const asked = [];
    new WebSocketServer({ server: front.server }).on('connection', (socket, { url }) => {
      asked.push(url);
      const stream = createWebSocketStream(socket);
      pipeline(stream, net.connect(broker.ports[0], '127.0.0.1'), stream, () => {});
    });
    const { said, metrics, points } = await pass(
      `${PRELUDE} import { sleep } from 'k6';
      export const options = { hosts: { 'broker.test': '127.0.0.1:${broker.ports[1]}', 'front.test': '127.0.0.1:${front.port}' } };
      export default async function () {
        const [events, url] = [[], '${broker.url}'];
        const secure = new Client({ credentials_provider: () => (sleep(0.01), { username: 'ann', password: 'secret' }) });
        secure.connect('mqtt://127.0.0.1:${await freePort()}', { servers: ['mqtts://broker.test'] });
        await secure.endAsync();

        const reader = new Client({ client_id: 'reader' });
        for (const name of ['connect', 'reconnect', 'end']) reader.on(name, () => events.push(name));
        reader.connect('wss://front.test/mqtt?token=hidden', { clean_session: false, keepalive: 2 });
        reader.publish('kept', 'retained', { retain: true, qos: 1 });
        reader.subscribe(['kept', 'will'], { qos: 1 });
        say(await next(reader));
        sleep(2.2);
        reader.reconnect();

        const mortal = new Client({ client_id: 'mortal', will: { topic: 'will', payload: 'bye', qos: 1 } });
        const lost = new Promise((resolve) => mortal.on('error', (error) => resolve(error.message)));
        mortal.connect(url);
        const usurper = new Client({ client_id: 'mortal' });
        usurper.connect(url);
        say(await next(reader), await lost);
        usurper.on('error', () => (usurper.reconnect(), events.push('back')));
        usurper.on('end', () => events.push('gone'));
        mortal.reconnect();
        await new Promise((resolve) => usurper.on('connect', resolve));
        await usurper.endAsync();
        await reader.endAsync();
        say(events);
      }`,
      {
        env: { NODE_EXTRA_CA_CERTS: `${broker.folder}/cert.pem`, SSL_CERT_DIR: folderWith({ 'front.pem': pems.cert }) },
        json: true,
      },
    );
    expect(points('mqtt_connects').map(({ tags }) => tags.name)).toContain('connect wss://front.test/mqtt');
    expect(asked).toEqual(['/mqtt?token=hidden', '/mqtt?token=hidden']);
    expect(said).toEqual([
      ['kept', 'retained'],
      [['will', 'bye'], 'mqtt: the broker closed the connection'],
      ['connect', 'reconnect', 'connect', 'back', 'gone', 'end'],
    ]);
    expect([metrics.mqtt_connects.count, metrics.loadwright_mqtt_failed.passes]).toEqual([8, 4]);
    expect(count(broker.log, 'Received PINGREQ from reader')).toBeGreaterThan(0);
  });

  test('says what has failed, and counts it', async ({ expect }) => {
    const [web, mute] = [await serve(), await listen(net.createServer(), 'mqtt')];
    const { said, stdout } = await pass(`${PRELUDE}
      export const options = { insecureSkipTLSVerify: true, blockHostnames: ['blocked.test'], blacklistIPs: ['127.0.0.2/32'] };
      export default async function () {
        const client = new Client();
        for (const url of ['ssl://ann:wrong@127.0.0.1:${broker.ports[1]}', 'blocked.test', '127.0.0.2:${broker.ports[0]}', 'tcp://127.0.0.1:${web.port}', 'mqtt://ann:pass/word@a'])
          say(attempt(() => client.connect(url)));
        say(attempt(() => client.connect('${mute.url}', { connect_timeout: 100 })));
        say(attempt(() => client.publish('a', 'b')));
        say(await client.subscribeAsync('a').catch((error) => error.method));
        for (const call of [() => client.publish('a/#', ''), () => client.publish('a', '', { qos: 3 }), () => new Client({ clientId: 'a' }), () => client.once])
          say(attempt(call));
        client.on('error', (error) => error.method === 'unsubscribe' && say('handled'));
        client.unsubscribe('a');
      }`);
    expect(said).toEqual(
      [
        `MQTTError connect Cannot connect to ssl://127.0.0.1:${broker.ports[1]}: mqtt: connection refused: not authorized`,
        ...['blocked pattern', 'blacklisted', 'not valid MQTT', '"mqtt://****@a" is not a broker', 'Cannot connect'],
        ...['MQTTError publish mqtt: not connected', 'subscribe', 'wildcards', 'qos must be 0, 1 or 2'],
        ...['Did you mean "client_id"?', 'has no "once"', 'handled'],
      ].map((part) => expect.stringContaining(part)),
    );
    expect(stdout).toContain('8 of 8 requests failed, and loadwright_mqtt_failed has no threshold');
  });

  test('is shown by loadwright debug', async ({ expect }) => {
    const script = `${PRELUDE} export default () => { const c = new Client(); c.connect('${broker.url}'); c.publish('t', ''); c.end(); };`;
    const { code, stdout } = await loadwright(['debug', 'a.js'], { files: { 'a.js': script } });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/MQTT connect mqtt:.*MQTT publish t/s)]);
  });

  test.for([
    [
      'waits for its own message',
      `client.subscribe('a'); client.on('message', () => client.publish('a', '')); client.publish('a', '');`,
    ],
    ['only publishes at QoS 0', `setTimeout(() => { client.publish('a', ''); client.end(); }, 5000);`],
  ])('a broker that hangs fails a run that %s', async ([, work], { expect }) => {
    const own = await startBroker();
    const { printed, ended } = startScript(`${PRELUDE}
      export const options = { thresholds: { mqtt_connect_duration: ['p(95)<60000'] } };
      export default function () {
        const client = new Client();
        client.connect('${own.url}');
        ${work}
        say('begun');
      }`);
    await printed(/begun/);
    own.child.kill('SIGSTOP');
    const { code, stdout } = await ended;
    expect([code, stdout]).toEqual([99, expect.stringContaining('the target fell silent')]);
  });
});
