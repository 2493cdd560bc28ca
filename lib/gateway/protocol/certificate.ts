import { hostname } from 'node:os';

export interface Certificate {
  cert: string;
  key: string;
}

/** Like MySQL's own generated certificate, this one allows encryption, but no client can verify it. */
export async function generateCertificate(): Promise<Certificate> {
  const { generate } = await import('selfsigned');
  const notAfterDate = new Date(Date.now() + 10 * 365 * 86_400_000);
  const pems = await generate([{ name: 'commonName', value: `Portcullis gateway on ${hostname()}`.slice(0, 64) }], {
    algorithm: 'sha256',
    notAfterDate,
  });
  return { cert: pems.cert, key: pems.private };
}
