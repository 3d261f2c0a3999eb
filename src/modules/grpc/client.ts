import { status as codes } from '@grpc/grpc-js';
import { messageOf } from '../../base/failure.ts';
import { blockOn, promised } from '../../runtime/promised.ts';
import { drive, type Steps } from '../../runtime/suspension.ts';
import { currentVU, initVU, runningVU, type VU } from '../../runtime/vu.ts';
import { Call } from './call.ts';
import { Connection } from './connection.ts';
import { loadProtos, loadProtoset } from './definitions.ts';
import { Schema } from './protobuf/schema.ts';
import { HEALTH_PATH, STANDARD } from './protobuf/standard.ts';
import { reflect } from './reflection.ts';
import { readConnectSettings } from './settings.ts';
import { type Response, Unary } from './unary.ts';

const NOTHING = new Schema();

/** Prepares a call on a client's connection. `what` names the caller in errors. */
export let callOf: (client: unknown, what: string, url: unknown, params: unknown, schema?: Schema) => Call;

export class Client {
  #schema = NOTHING;
  #connection: Connection | null = null;

  static {
    callOf = (client, what, url, params, schema) => {
      const vu = runningVU(what);
      if (!(client instanceof Client)) throw new TypeError(`${what} needs a gRPC Client.`);
      if (client.#connection === null) throw new Error(`${what} needs a connection. Call client.connect() first.`);
      return new Call(vu, client.#connection, schema ?? client.#schema, url, params);
    };
  }

  load(importPaths: unknown, ...files: unknown[]): void {
    const vu = initVU('client.load()');
    const folders = importPaths ?? [];
    if (!Array.isArray(folders) || files.length === 0) {
      throw new TypeError("client.load() takes a list of import paths and then files, as in load([], 'shop.proto').");
    }
    this.#schema = this.#schema.plus(loadProtos(vu, folders.map(String), files.flat().map(String)));
  }

  loadProtoset(path: unknown): void {
    this.#schema = this.#schema.plus(loadProtoset(initVU('client.loadProtoset()'), String(path)));
  }

  connect(address: unknown, params?: unknown): unknown {
    const vu = runningVU('client.connect()');
    const settings = readConnectSettings(address, params, (message) => vu.host.warnOnce(message));
    vu.assertMayAct();
    this.#connection?.drain();
    this.#connection = null;
    return drive(this.#adopt(vu, new Connection(vu, settings)));
  }

  invoke(url: unknown, request?: unknown, params?: unknown): Response {
    return drive(answer(callOf(this, 'client.invoke()', url, params), request));
  }

  asyncInvoke(url: unknown, request?: unknown, params?: unknown): unknown {
    const call = callOf(this, 'client.asyncInvoke()', url, params);
    const unary = new Unary(call, request);
    return promised(call.vu, unary.done, unary).then(() => unary.response());
  }

  healthCheck(service?: unknown): unknown {
    return drive(health(callOf(this, 'client.healthCheck()', HEALTH_PATH, null, STANDARD), String(service ?? '')));
  }

  close(): void {
    currentVU('client.close()');
    this.#connection?.close();
    this.#connection = null;
  }

  *#adopt(vu: VU, connection: Connection): Steps<void> {
    const reflected = (yield blockOn(vu, establish(connection), connection)) as Schema;
    this.#schema = this.#schema.plus(reflected);
    this.#connection = connection;
  }
}

async function establish(connection: Connection): Promise<Schema> {
  const { address, timeout, reflection } = connection.settings;
  const deadline = Date.now() + timeout;
  try {
    await connection.ready(deadline);
    return reflection === null ? NOTHING : await reflect(connection, deadline);
  } catch (error) {
    connection.fail(messageOf(error), Date.now() >= deadline - 1);
    throw new Error(`Cannot connect to ${address}: ${messageOf(error)}`);
  }
}

function* answer(call: Call, request: unknown): Steps<Response> {
  const unary = new Unary(call, request);
  yield blockOn(call.vu, unary.done, unary);
  return unary.response();
}

/** k6's manual reads `message.status` of a response, and its types declare `Status`. Both are there. */
function* health(call: Call, service: string): Steps {
  const response = yield* answer(call, { service });
  const status = (response.message as { status: string } | null)?.status;
  const isUnknownService = response.status === codes.NOT_FOUND;
  return { ...response, Status: status ?? (isUnknownService ? 'SERVICE_UNKNOWN' : 'UNKNOWN') };
}
