import { createSecureContext, type SecureContext } from 'node:tls';
import type { Certificate } from './certificate';

export interface TlsContexts {
  forClients: SecureContext;
  /** This context has the CA, but never the gateway's own client certificate, which would vouch for every client. */
  forServer: SecureContext;
}

/**
 * MySQL takes the key that it is offered if it knows the curve. It does not know Node's first choice, X25519, and
 * then asks for P-384. That costs a round trip, and takes Node fifteen times as long as P-256.
 */
const CURVES = 'prime256v1:X25519:secp384r1:secp521r1:X448';

function hasPostQuantumKeyExchange(): boolean {
  try {
    createSecureContext({ ecdhCurve: 'X25519MLKEM768' });
    return true;
  } catch {
    return false;
  }
}

export function createTlsContexts(certificate: Certificate, ca: string | undefined): TlsContexts {
  return {
    forClients: createSecureContext(certificate),
    // Naming the curves would give up a post-quantum key exchange, where Node has one.
    forServer: createSecureContext({ ca, ecdhCurve: hasPostQuantumKeyExchange() ? 'auto' : CURVES }),
  };
}
