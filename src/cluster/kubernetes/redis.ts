import { container, fromSecret, type Identity, labelsOf, metadataOf, podTemplate, resourcesOf } from './pods.ts';

const PORT = 6379;

export const ownRedisUrl = ({ name }: Identity, password: string): string =>
  `redis://:${password}@${name}-redis:${PORT}`;

/** A Redis for one test. It keeps nothing on disk, and has the password that the Secret gives as REDIS_PASSWORD. */
export function redisObjects(identity: Identity, image: string): object[] {
  const [metadata, labels] = [metadataOf(identity, 'redis'), labelsOf(identity, 'redis')];
  const redis = container({
    name: 'redis',
    image,
    command: ['redis-server'],
    args: ['--port', String(PORT), '--save', '', '--requirepass', '$(REDIS_PASSWORD)'],
    env: [fromSecret(identity, 'REDIS_PASSWORD')],
    ports: [{ containerPort: PORT }],
    readinessProbe: { tcpSocket: { port: PORT }, periodSeconds: 2 },
    resources: resourcesOf('500m', '1Gi'),
  });
  const template = podTemplate(identity, 'redis', { containers: [redis] });
  return [
    { apiVersion: 'v1', kind: 'Service', metadata, spec: { selector: labels, ports: [{ port: PORT }] } },
    {
      apiVersion: 'apps/v1',
      kind: 'Deployment',
      metadata,
      spec: { replicas: 1, selector: { matchLabels: labels }, template },
    },
  ];
}
