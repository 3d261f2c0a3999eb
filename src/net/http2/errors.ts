import { ErrorCode, NetworkError } from '../socket/errors.ts';

/** By their numbers in RFC 9113, section 7. */
const NAMES = [
  ...['NO_ERROR', 'PROTOCOL_ERROR', 'INTERNAL_ERROR', 'FLOW_CONTROL_ERROR', 'SETTINGS_TIMEOUT', 'STREAM_CLOSED'],
  ...['FRAME_SIZE_ERROR', 'REFUSED_STREAM', 'CANCEL', 'COMPRESSION_ERROR', 'CONNECT_ERROR', 'ENHANCE_YOUR_CALM'],
  ...['INADEQUATE_SECURITY', 'HTTP_1_1_REQUIRED'],
];

export const PROTOCOL_ERROR = 1;
export const FLOW_CONTROL_ERROR = 3;
export const FRAME_SIZE_ERROR = 6;
export const REFUSED_STREAM = 7;
export const CANCEL = 8;
export const COMPRESSION_ERROR = 9;
export const ENHANCE_YOUR_CALM = 11;

/** k6 gives each kind a number of its own, and adds one and the protocol's code to it where that code is known. */
function numbered(base: number, what: string, code: number, detail: string | undefined): NetworkError {
  const name = NAMES[code];
  const message = `http2: ${what} ${name ?? 'an unknown code'}${detail === undefined ? '' : ` (${detail})`}`;
  return new NetworkError(name === undefined ? base : base + 1 + code, message);
}

export const goAwayError = (code: number): NetworkError =>
  numbered(ErrorCode.http2GoAway, 'received GOAWAY with', code, undefined);

export const streamError = (code: number, detail?: string): NetworkError =>
  numbered(ErrorCode.http2Stream, 'stream error with', code, detail);

/** The server has broken the protocol so that the connection cannot go on. */
export class ConnectionError extends NetworkError {
  readonly protocolCode: number;

  constructor(protocolCode: number, detail: string) {
    const { code, message } = numbered(ErrorCode.http2Connection, 'connection error with', protocolCode, detail);
    super(code, message);
    this.protocolCode = protocolCode;
  }
}

export const NOT_OFFERED = new NetworkError(ErrorCode.http2, 'http2: the server does not speak HTTP/2');
