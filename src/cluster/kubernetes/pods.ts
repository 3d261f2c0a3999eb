/** What all objects of one test have in common. */
export interface Identity {
  name: string;
  namespace: string | undefined;
}

export type Component = 'coordinator' | 'agents' | 'redis' | 'secret';

/** The user of Loadwright's image. */
const USER = 1000;

export const labelsOf = ({ name }: Identity, component: Component): Record<string, string> => ({
  'app.kubernetes.io/name': 'loadwright',
  'app.kubernetes.io/instance': name,
  'app.kubernetes.io/component': component,
});

export const metadataOf = (identity: Identity, component: Component, suffix: string = component): object => ({
  name: `${identity.name}-${suffix}`,
  namespace: identity.namespace,
  labels: labelsOf(identity, component),
});

export const fromSecret = ({ name }: Identity, variable: string): object => ({
  name: variable,
  valueFrom: { secretKeyRef: { name: `${name}-secret`, key: variable } },
});

/** There is no limit on CPU: a generator that is throttled measures its own pauses. */
export const resourcesOf = (cpu: string, memory: string): object => ({ requests: { cpu, memory }, limits: { memory } });

/** A container without privileges, which can write only to its working folder, /tmp. */
export const container = (fields: object, mounts: object[] = []): object => ({
  ...fields,
  workingDir: '/tmp',
  volumeMounts: [{ name: 'scratch', mountPath: '/tmp' }, ...mounts],
  securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
});

export const podTemplate = (
  identity: Identity,
  component: Component,
  spec: object,
  volumes: object[] = [],
): object => ({
  metadata: { labels: labelsOf(identity, component) },
  spec: {
    automountServiceAccountToken: false,
    // A Service would otherwise put variables into the pods, and some would start with LOADWRIGHT_.
    enableServiceLinks: false,
    securityContext: {
      runAsNonRoot: true,
      runAsUser: USER,
      runAsGroup: USER,
      fsGroup: USER,
      seccompProfile: { type: 'RuntimeDefault' },
    },
    ...spec,
    volumes: [{ name: 'scratch', emptyDir: {} }, ...volumes],
  },
});
