/** For extensions of k6 that are not built in: the npm package that does the same job. The names follow `k6/x/`. */
const PACKAGES: Record<string, string[]> = {
  kafkajs: ['kafka'],
  amqplib: ['amqp', 'amqp091', 'rabbitmq'],
  rhea: ['amqp10', 'amqp1'],
  '@nats-io/transport-node': ['nats'],
  '@stomp/stompjs': ['stomp'],
  '@google-cloud/pubsub': ['pubsub'],
  '@aws-sdk/client-sqs': ['sqs'],
  '@aws-sdk/client-s3': ['s3'],
  'socket.io-client': ['socketio', 'socket.io'],
  '@microsoft/signalr': ['signalr'],
  mongodb: ['mongo', 'mongodb'],
  'cassandra-driver': ['cassandra', 'cql'],
  'neo4j-driver': ['neo4j'],
  '@elastic/elasticsearch': ['elasticsearch', 'es'],
  mssql: ['sql/driver/sqlserver', 'sql/driver/azuresql'],
  oracledb: ['sql/driver/oracle'],
  '@clickhouse/client': ['sql/driver/clickhouse', 'clickhouse'],
  '@kubernetes/client-node': ['kubernetes'],
  ssh2: ['ssh'],
  'ssh2-sftp-client': ['sftp'],
  'basic-ftp': ['ftp'],
  nodemailer: ['smtp'],
  imapflow: ['imap'],
  ldapts: ['ldap'],
  ethers: ['ethereum'],
  yaml: ['yaml'],
  'smol-toml': ['toml'],
  'fast-xml-parser': ['xml'],
  dotenv: ['dotenv'],
  jose: ['jose', 'jwt'],
  ajv: ['jsonschema'],
  avsc: ['avro'],
  protobufjs: ['protobuf'],
  '@msgpack/msgpack': ['msgpack'],
};

/** The same, where nothing need be installed. */
const AT_HAND: Record<string, string[]> = {
  'node:child_process': ['exec', 'cmd'],
  'node:fs': ['read'],
  'node:zlib': ['gzip', 'compress'],
  'node:util': ['encoding'],
  'k6/x/sql/driver/sqlite3': ['sql/driver/ramsql', 'sql/driver/sqlite'],
  'k6/x/sql/driver/postgres': ['sql/driver/pgx'],
};

/** A sentence on what to use in place of an extension, if that is known. */
export function replacementFor(name: string): string | undefined {
  const find = (table: Record<string, string[]>) =>
    Object.keys(table).find((key) => table[key]!.some((known) => `${name}/`.startsWith(`k6/x/${known}/`)));
  const [module, npm] = [find(AT_HAND), find(PACKAGES)];
  if (module !== undefined) return `"${module}" does its job, and needs no installing.`;
  return npm && `The npm package "${npm}" does its job, with other calls: run "npm install ${npm}", and import that.`;
}
