declare module 'k6/x/tls' {
  export interface Name {
    common_name: string;
    serial_number: string;
    organization: string[];
    organizational_unit: string[];
    country: string[];
    province: string[];
    locality: string[];
    street_address: string[];
    postal_code: string[];
  }

  export interface Certificate {
    subject: Name;
    issuer: Name;
    /** Milliseconds since 1970. */
    issued: number;
    expires: number;
    /** SHA-256, in lower-case hex. */
    fingerprint: string;
  }

  /** The certificate of `host` or `host:port`, whether or not it is trusted. The default port is 443. */
  export function getCertificate(host: string): Promise<Certificate>;

  const tls: { getCertificate: typeof getCertificate };
  export default tls;
}
