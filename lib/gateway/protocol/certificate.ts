import { hostname } from 'node:os';

/** With several certificates and keys, each client gets one that it can use. */
export interface Certificate {
  cert: string | string[];
  key: string | string[];
}

/**
 * Like MySQL's own generated certificate, this one allows encryption, but no client can verify it. Every handshake
 * signs with the key, which is cheaper with ECDSA. The RSA key is for clients that are set to RSA's ciphers only.
 */
export async function generateCertificate(): Promise<Certificate> {
  const { generate } = await import('selfsigned');
  const subject = [{ name: 'commonName', value: `Portcullis gateway on ${hostname()}`.slice(0, 64) }];
  const options = { algorithm: 'sha256', notAfterDate: new Date(Date.now() + 10 * 365 * 86_400_000) };
  const pairs = await Promise.all([
    generate(subject, { ...options, keyType: 'ec', curve: 'P-256' }),
    generate(subject, { ...options, keyType: 'rsa' }),
  ]);
  return { cert: pairs.map(({ cert }) => cert), key: pairs.map((pair) => pair.private) };
}
