CREATE TABLE clients (id text PRIMARY KEY, digest bytea NOT NULL);
CREATE TABLE tokens (id text PRIMARY KEY, claims jsonb NOT NULL);
