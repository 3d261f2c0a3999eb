import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { briefSuite, project, SUITE_FILE } from '../support/suites.js';
import { systemProgram } from '../support/system.js';

const COMPOSE = systemProgram('docker-compose');
const MB = 2 ** 20;

/** Compose itself reads the files, which takes no engine. At "up" it prints the project, and no target ever starts. */
const DOCKER = `#!/bin/sh
echo "$*" | sed -E 's/--file [^ ]*\\//--file /g' >> docker.log
case "$*" in
  *" config "*) shift; exec "$COMPOSE" "$@" ;;
  *" up "*) for service; do :; done
    "$COMPOSE" $(echo "$*" | sed 's/^compose//; s/ up .*//') config --format json "$service" > "$service.json" 2>&1
    [ "$service" = db ]; exit ;;
  *" ps "*) echo 0123abcd ;;
  *State.Running*) echo "true false 0" ;;
esac`;

async function run(services, targets, more) {
  const place = project({
    [SUITE_FILE]: briefSuite(targets, more),
    'compose.yaml': stringify({ services }),
    'bin/docker': DOCKER,
  });
  chmodSync(join(place.folder, 'bin/docker'), 0o755);
  const PATH = join(place.folder, 'bin') + delimiter + process.env.PATH;
  const env = { PATH, COMPOSE, DOCKER_HOST: `unix://${place.folder}/no-engine.sock` };
  await place.loadwright(['suite', 'run', '--force'], env);
  const merged = (name) => {
    const text = place.read(`${name}.json`);
    expect(text).toMatch(/^\{/);
    return JSON.parse(text).services;
  };
  return { ...place, merged };
}

describe.skipIf(!COMPOSE || process.platform !== 'linux')('Compose accepts what a suite adds to its file', () => {
  test('for services with limits of their own, however those are written', async () => {
    const flat = { image: 'a', cpus: 3, mem_limit: '1g', pids_limit: 100, mem_reservation: '600m' };
    const resources = { limits: { cpus: '3', memory: '1G', pids: 100 }, reservations: { memory: '600M' } };
    const nested = { image: 'a', profiles: ['x'], deploy: { resources, restart_policy: { condition: 'any' } } };
    const kinds = { flat, nested, both: { ...flat, ...nested } };
    const limits = { cpu: { cpus: 1.5 }, memory: { memory: '256MB' } };
    const cases = Object.keys(kinds).flatMap((kind) => Object.keys(limits).map((key) => [`${kind}-${key}`, kind, key]));
    const { merged } = await run(
      {
        ...Object.fromEntries(cases.map(([name, kind]) => [name, kinds[kind]])),
        quota: { image: 'a', cpu_quota: 5000 },
      },
      Object.fromEntries(
        [...cases, ['quota', '', 'cpu']].map(([service, , key]) => [
          service,
          { compose: { service, port: 8080 }, limits: limits[key] },
        ]),
      ),
    );
    for (const [name, kind, key] of cases) {
      const { deploy, ports, restart } = merged(name)[name];
      const [cpus, memory] = key === 'cpu' ? [1.5, 1024 * MB] : [3, 256 * MB];
      expect(deploy.resources.limits, name).toEqual({ cpus, memory: String(memory), pids: 100 });
      if (key === 'memory') expect(deploy.resources.reservations.memory).toBe(String(memory));
      expect([restart, deploy.restart_policy?.condition]).toEqual(['no', kind === 'flat' ? undefined : 'none']);
      expect(ports).toMatchObject([{ host_ip: '127.0.0.1', target: 8080 }]);
    }
    expect(merged('quota').quota).not.toHaveProperty('cpu_quota');
  });

  test('for a target in the project of a shared service, which outlives it', async () => {
    const { merged, read } = await run(
      {
        db: { image: 'db', pids_limit: 50 },
        migrate: { image: 'auth', depends_on: ['db'] },
        auth: { image: 'auth', depends_on: { migrate: { condition: 'service_completed_successfully' } } },
      },
      {
        auth: { compose: { service: 'auth', port: [80, 81] }, needs: 'db', before: '"$COMPOSE" config db > step.yaml' },
      },
      { services: { db: { compose: 'db', limits: { memory: '1GB' } } }, limits: { memory: '256MB' } },
    );
    expect(merged('auth')).toMatchObject({ db: { mem_limit: `${1024 * MB}` }, auth: { mem_limit: `${256 * MB}` } });
    expect(merged('auth').auth.ports).toMatchObject(
      [80, 81].map((target) => ({ target, published: expect.stringMatching(/^\d+$/) })),
    );
    const calls = [...read('docker.log').matchAll(/^compose --project-name (\S+) --file compose.yaml (.*)/gm)];
    const [first, both] = ['--file db.compose.json', '--file db.compose.json --file auth.compose.json'];
    expect(calls.map(([, , call]) => call).filter((call) => !/\b(config|ps|logs)\b/.test(call))).toEqual([
      `${first} up --detach --build --force-recreate --wait db`,
      `${both} --profile * rm --stop --force --volumes auth`,
      `${both} up --detach --build --no-recreate auth`,
      `${both} --profile * rm --stop --force --volumes auth migrate`,
      `${first} --profile * rm --stop --force --volumes`,
      `${first} --profile * down --remove-orphans`,
    ]);
    expect(new Set(calls.map(([, name]) => name)).size).toBe(1);
    expect(read('step.yaml')).toMatch(new RegExp(`^name: ${calls[0][1]}.*mem_limit: "${1024 * MB}"`, 's'));
  });
});
