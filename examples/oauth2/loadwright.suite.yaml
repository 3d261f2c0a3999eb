# yaml-language-server: $schema=../../schemas/suite.schema.json
version: 1
name: oauth2
baseline: oidc-provider

x-client: &client
  CLIENT_ID: bench
  CLIENT_SECRET: bench-secret

# One PostgreSQL for the targets that need it, on a free port and with data that is thrown away.
services:
  postgres:
    before: echo "PGDATA=$(mktemp -d)" >> "$LOADWRIGHT_ENV"
    command: sh services/postgres.sh
    url: postgres://postgres@127.0.0.1:${PORT}
    ready: { command: pg_isready --dbname "$POSTGRES_URL" }
    after: rm -rf "$PGDATA"

# Each start of such a target gets a new database.
x-database: &database
  needs: postgres
  before:
    - psql "$POSTGRES_URL" --command "CREATE DATABASE \"$TARGET\""
    - echo "DATABASE_URL=$POSTGRES_URL/$TARGET" >> "$LOADWRIGHT_ENV"
    - psql "$DATABASE_URL" --set ON_ERROR_STOP=1 --file servers/schema.sql
  after: psql "$POSTGRES_URL" --command "DROP DATABASE IF EXISTS \"$TARGET\" WITH (FORCE)"

targets:
  opaque:
    ours: true
    command: node servers/opaque.js
    ready: /health
    env: *client
    paths: [servers/opaque.js, servers/core.js]

  signed:
    ours: true
    command: node servers/signed.js
    ready: /health
    env: *client
    paths: [servers/signed.js, servers/core.js]

  stored:
    <<: *database
    ours: true
    command: node servers/stored.js
    ready: /health
    setup: node register-client.js >> "$LOADWRIGHT_ENV" # The scenarios get its CLIENT_ID and CLIENT_SECRET.
    paths: [servers/stored.js, servers/core.js, servers/schema.sql, register-client.js]

  oidc-provider: &oidc-provider
    control: true
    command: node servers/oidc-provider.js
    ready: /health
    env:
      <<: *client
      INTROSPECTION_PATH: /token/introspection
    paths: servers/oidc-provider.js
    pin: { package: oidc-provider }

  oidc-provider-stored:
    <<: [*database, *oidc-provider]
    control: false
    limits: { memory: 1.5GB }

scenarios:
  client-credentials: scenarios/client-credentials.js
  introspection: scenarios/introspection.js
  discovery: scenarios/discovery.js
  health: scenarios/health.js

metrics:
  token_length: { statistics: max, better: lower }

profile: quick
profiles:
  quick: { vus: 20, duration: 3s }
repeats: 3
warmUp: 2s
coolDown: 500ms
limits: { cpus: 1, memory: 1GB }

followUp:
  labels: [performance, oauth2]
