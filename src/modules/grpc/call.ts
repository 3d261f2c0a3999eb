import { isUtf8 } from 'node:buffer';
import { type DescMethod, fromBinary, type JsonValue, toJson } from '@bufbuild/protobuf';
import { type Any, AnySchema } from '@bufbuild/protobuf/wkt';
import { type CallOptions, type Metadata, type StatusObject, status } from '@grpc/grpc-js';
import { elapsed, now } from '../../base/clock.ts';
import { messageOf } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import { builtIn, type Metric, type Tags } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { VU } from '../../runtime/vu.ts';
import { Params } from '../sockets/params.ts';
import { isTraced, newTraceparent, noteTraced } from '../trace-context.ts';
import type { Connection } from './connection.ts';
import type { Schema } from './protobuf/schema.ts';
import { STANDARD } from './protobuf/standard.ts';
import { toMetadata } from './settings.ts';

const PARAMS = ['metadata', 'headers', 'tags', 'timeout', 'discardResponseMessage', 'authority'] as const;
/** A deadline is kept in whole milliseconds of another clock, and the server may be the first to report it. */
const TIMER_SLACK = 20;
const DETAILS = 'grpc-status-details-bin';

export interface CallError {
  code: number;
  message: string;
  details: JsonValue[];
}

/** Messages cross grpc-js as bytes, so that they are encoded and decoded in the VU's turn and outside the timing. */
export const asIs = (bytes: Buffer): Buffer => bytes;

/** What unary calls and streams have in common: the method, the script's params and the samples. */
export class Call {
  readonly vu: VU;
  readonly connection: Connection;
  readonly path: string;
  readonly method: DescMethod;
  readonly metadata: Metadata;
  private readonly schema: Schema;
  private readonly timeout: number | undefined;
  private readonly authority: string | undefined;
  private readonly discards: boolean;
  private readonly tags: TagSet;
  private readonly sampleMetadata: Tags | null;
  private startedAt = 0;
  private limit = 0;
  /** Since when it has waited for an answer. A stream that is open to more messages waits for none. */
  askedAt = Number.POSITIVE_INFINITY;

  constructor(vu: VU, connection: Connection, schema: Schema, url: unknown, given: unknown) {
    const path = String(url).startsWith('/') ? String(url) : `/${String(url)}`;
    const method = schema.methods.get(path);
    if (method === undefined) {
      const hint =
        schema.methods.size === 0
          ? ' Pass client.load() the file with its service, or connect with { reflect: true }.'
          : suggestion(path, [...schema.methods.keys()]);
      throw new Error(`The method "${path}" is not in the loaded definitions.${hint}`);
    }
    const params = new Params(given, 'params', PARAMS);
    this.vu = vu;
    this.connection = connection;
    this.schema = schema;
    this.path = path;
    this.method = method;
    this.metadata = toMetadata(params.object('metadata') ?? params.object('headers'));
    if (isTraced(vu.host.options) && this.metadata.get('traceparent').length === 0)
      this.metadata.set('traceparent', newTraceparent());
    this.timeout = params.duration('timeout');
    this.authority = params.text('authority');
    this.discards = params.flag('discardResponseMessage') ?? false;
    this.sampleMetadata = vu.metadata;

    const { systemTags } = vu.host;
    let tags = vu.tagsWith(params.get('tags'));
    const { name } = tags.tags;
    if (systemTags.ip) tags = tags.with('ip', connection.address);
    if (systemTags.service) tags = tags.with('service', method.parent.typeName);
    if (systemTags.method) tags = tags.with('method', method.name);
    if (systemTags.name) tags = tags.with('name', name ?? path);
    this.tags = systemTags.url ? tags.with('url', name ?? connection.settings.address + path) : tags;
  }

  /** Starts the clock. */
  begin(defaultTimeout: number): CallOptions {
    // Reading the arguments may have run getters of the script's.
    this.vu.assertMayAct();
    this.startedAt = now();
    this.limit = this.timeout ?? defaultTimeout;
    if (this.method.methodKind === 'unary') this.askedAt = this.startedAt;
    return { deadline: Date.now() + this.limit, host: this.authority };
  }

  answeredAt(): number {
    return this.connection.answeredAt(this.startedAt);
  }

  finish(code: number): void {
    // Any other status may be grpc-js's own, and so never have arrived.
    const time = code === status.OK ? this.answeredAt() : now();
    const { recorder, systemTags } = this.vu.host;
    if (code === status.DEADLINE_EXCEEDED && time - this.startedAt >= this.limit - TIMER_SLACK)
      this.noteUnanswered(builtIn.loadwright_timed_out, time);
    const tags = systemTags.status ? this.tags.with('status', String(code)) : this.tags;
    const duration = elapsed(this.startedAt, time);
    recorder.add(builtIn.grpc_req_duration, tags, duration, time, this.sampleMetadata);
    // A script that closes its client has given up the calls under way. That is no fault of the server's.
    const hasFailed = code !== status.OK && !(code === status.CANCELLED && this.connection.isClosed);
    const outcome =
      hasFailed && systemTags.error ? tags.with('error', `gRPC status ${code} ${status[code] ?? ''}`.trim()) : tags;
    recorder.add(builtIn.loadwright_grpc_failed, outcome, hasFailed ? 1 : 0, time, this.sampleMetadata);
    // A stream is long because the script keeps it open.
    if (!isTraced(this.vu.host.options) || !(hasFailed || this.method.methodKind === 'unary')) return;
    noteTraced(this.vu.host, duration, hasFailed, () => ({
      method: '',
      name: this.tags.tags.name ?? this.path,
      outcome: `gRPC ${status[code] ?? code}`,
      traceparent: String(this.metadata.get('traceparent')[0]),
    }));
  }

  /** `metric` says whether it has timed out or was cut. */
  noteUnanswered(metric: Metric, time: number): void {
    this.vu.host.recorder.add(
      metric,
      this.tags,
      elapsed(Math.min(this.askedAt, time), time),
      time,
      this.sampleMetadata,
    );
  }

  count(metric: Metric, time: number): void {
    this.vu.host.recorder.add(metric, this.tags, 1, time, this.sampleMetadata);
  }

  encode(request: unknown): Buffer {
    try {
      return this.schema.encode(this.method.input, request);
    } catch (error) {
      throw new TypeError(`The request does not fit ${this.path}: ${messageOf(error)}`);
    }
  }

  decode(bytes: Buffer): JsonValue {
    try {
      return this.discards ? null : this.schema.decode(this.method.output, bytes);
    } catch (error) {
      throw new Error(`The response of ${this.path} does not fit the loaded definitions: ${messageOf(error)}`);
    }
  }

  errorOf({ code, details, metadata }: StatusObject): CallError | null {
    if (code === status.OK) return null;
    return { code, message: details, details: this.detailsIn(metadata.get(DETAILS)[0] as Buffer | undefined) };
  }

  /** A detail whose type is not loaded keeps its bytes, in base64. */
  private detailsIn(bytes: Buffer | undefined): JsonValue[] {
    const { registry } = this.schema;
    try {
      const decoded = bytes && fromBinary(STANDARD.registry.getMessage('google.rpc.Status')!, bytes);
      return ((decoded as { details?: Any[] } | undefined)?.details ?? []).map((any) =>
        registry.getMessage(any.typeUrl.replace(/^.*\//, ''))
          ? toJson(AnySchema, any, { registry, alwaysEmitImplicit: true })
          : { '@type': any.typeUrl, value: Buffer.from(any.value).toString('base64') },
      );
    } catch {
      return [];
    }
  }
}

/** Each name has a list of strings. Bytes that are not UTF-8 become a character each. */
export function fromMetadata(metadata: Metadata | undefined): Record<string, string[]> {
  const text = (value: string | Buffer): string =>
    typeof value === 'string' ? value : value.toString(isUtf8(value) ? 'utf8' : 'latin1');
  return Object.fromEntries(Object.entries(metadata?.toJSON() ?? {}).map(([name, list]) => [name, list.map(text)]));
}
