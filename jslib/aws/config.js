import { InvalidAWSConfigError } from './errors.js';

/** The scheme, host and port of a service. The scheme is https unless given, and a path is left out. */
export class Endpoint {
  constructor(address) {
    this.href = address;
  }

  get href() {
    return `${this.protocol}://${this.host}`;
  }

  set href(address) {
    const [, protocol = 'https', host] = /^(?:(https?):\/\/)?([^/?#]*)/.exec(address);
    Object.assign(this, { protocol, host });
  }

  get host() {
    return this.port ? `${this.hostname}:${this.port}` : this.hostname;
  }

  set host(host) {
    const [, hostname, port] = /^(.*?)(?::(\d+))?$/s.exec(host);
    Object.assign(this, { hostname, port: port && Number(port) });
  }

  copy() {
    return new Endpoint(this.href);
  }
}

export class AWSConfig {
  constructor({ region, accessKeyId, secretAccessKey, sessionToken, endpoint }) {
    const required = { region, accessKeyId, secretAccessKey };
    for (const [name, value] of Object.entries(required))
      if (!value) throw new InvalidAWSConfigError(`AWSConfig needs a value for ${name}.`);
    if (accessKeyId.length < 16 || (accessKeyId.length > 128 && sessionToken !== undefined))
      throw new InvalidAWSConfigError(
        `An accessKeyId has 16 to 128 characters, but this one has ${accessKeyId.length}.`,
      );
    Object.assign(this, required);
    if (sessionToken !== undefined) this.sessionToken = sessionToken;
    if (endpoint !== undefined) this.endpoint = typeof endpoint === 'string' ? new Endpoint(endpoint) : endpoint;
  }

  static fromEnvironment(options) {
    return new AWSConfig({
      region: __ENV.AWS_REGION,
      accessKeyId: __ENV.AWS_ACCESS_KEY_ID,
      secretAccessKey: __ENV.AWS_SECRET_ACCESS_KEY,
      sessionToken: __ENV.AWS_SESSION_TOKEN,
      endpoint: options?.endpoint,
    });
  }
}
