export class AWSError extends Error {
  name = 'AWSError';

  constructor(message, code) {
    super(message);
    this.code = code;
  }

  static parseXML(xml) {
    const entities = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
    const textOf = (tag) =>
      (new RegExp(`<${tag}>([^<]*)`, 'i').exec(xml)?.[1] ?? '').replace(
        /&(\w+);/g,
        (all, name) => entities[name] ?? all,
      );
    return new AWSError(textOf('Message'), textOf('Code'));
  }

  static parse(response) {
    if (!response.headers['Content-Type']?.includes('json')) return AWSError.parseXML(response.body);
    const { Message, message, __type } = response.json() ?? {};
    const text = Message || message || __type || 'The server has answered with an error.';
    return new AWSError(text, response.headers['X-Amzn-Errortype'] || __type);
  }
}

export class InvalidSignatureError extends AWSError {
  name = 'InvalidSignatureError';
}

export class InvalidAWSConfigError extends Error {}

/** `code` is the `error_code` of a response. */
export class NetworkError extends Error {
  constructor(name, code) {
    super(`The request has failed with the error code ${code}.`);
    Object.assign(this, { name, code });
  }
}

const networkError = (name) =>
  class extends NetworkError {
    constructor(code) {
      super(name, code);
    }
  };

export const GeneralError = networkError('GeneralError');
export const DNSError = networkError('DNSError');
export const TCPError = networkError('TCPError');
export const TLSError = networkError('TLSError');
export const HTTP2Error = networkError('HTTP2Error');
