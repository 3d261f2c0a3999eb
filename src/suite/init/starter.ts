export const STARTER_SCRIPT_PATH = 'benchmarks/scenarios/health.js';

export const STARTER_SCRIPT = `// The suite sets the load, and gives BASE_URL, TARGET and the target's env.
import { check } from 'k6';
import http from 'k6/http';

export default function () {
  const response = http.get(\`\${__ENV.BASE_URL}/health\`);
  check(response, { 'status is 200': ({ status }) => status === 200 });
}
`;

/** A suite that runs as it is, on two copies of the demo API. */
export const starterSuite = (schema: string): string => `# yaml-language-server: $schema=${schema}
version: 1
name: benchmarks
baseline: rival

targets:
  ours:
    ours: true
    command: loadwright demo --port \${PORT} # Replace with the command that starts your server.
    ready: /health
    # before: ./migrate # A step before each start. One under setup runs once the server is ready.
    # paths: [src, package-lock.json] # Without this, every change but a document's selects it.
    # control: { build: npm ci } # Also compares it with its last measured commit, which needs no rival.

  rival:
    command: loadwright demo --port \${PORT}
    ready: /health
    control: true # It joins every run, so that a slow runner is not blamed on us.
    # pin: { package: some-server }

  # keycloak:
  #   compose: { file: compose.yaml, service: keycloak } # Its image tag is its pin.
  #   url: http://127.0.0.1:8080
  #   ready: { url: /realms/master, timeout: 3m }
  #   env: { TOKEN_PATH: /realms/master/protocol/openid-connect/token }

scenarios:
  health: ${STARTER_SCRIPT_PATH}

# For our targets, besides the scripts' own. Without any, 5% of failed requests or checks fail the run.
# thresholds:
#   http_req_duration: p(95)<200

profile: light # Or medium, heavy, or one of those below.
profiles:
  quick: { vus: 10, duration: 3s }
repeats: 3
warmUp: 10s
coolDown: 2s
limits: { cpus: 1, memory: 1GB }

followUp:
  labels: [performance]
  # assignees: [your-login]
`;
