import { createSecureContext, type SecureContext } from 'node:tls';
import type { Certificate } from './certificate';
import { listsP256 } from './client-hello';

export interface TlsContexts {
  /** Returns the context for a client, given the first bytes of its TLS handshake. */
  forClient(hello: Buffer): SecureContext;
  /** This context has the CA, but never the gateway's own client certificate, which would vouch for every client. */
  forServer: SecureContext;
  /** New connections to MySQL resume this session, which spares both sides the certificate. It names no account. */
  serverSession?: Buffer;
}

// Left to itself, MySQL agrees on P-384 with Node, which takes Node fifteen times as long as P-256.

/** MySQL takes the key that it is offered if it knows the curve, and it does not know Node's first choice, X25519. */
const CURVES_FOR_SERVER = 'prime256v1:X25519:secp384r1:secp521r1:X448';
/** MySQL's client library offers a P-384 key, and Node asks for another only if it may not use that curve at all. */
const QUICK_CURVES = 'X25519:prime256v1';

function hasPostQuantumKeyExchange(): boolean {
  try {
    createSecureContext({ ecdhCurve: 'X25519MLKEM768' });
    return true;
  } catch {
    return false;
  }
}

export function createTlsContexts(certificate: Certificate, ca: string | undefined): TlsContexts {
  // Naming the curves would give up a post-quantum key exchange, where Node has one.
  const namesCurves = !hasPostQuantumKeyExchange();
  const withAnyCurve = createSecureContext(certificate);
  const withQuickCurve = namesCurves ? createSecureContext({ ...certificate, ecdhCurve: QUICK_CURVES }) : withAnyCurve;
  return {
    forClient: (hello) => (listsP256(hello) ? withQuickCurve : withAnyCurve),
    forServer: createSecureContext({ ca, ecdhCurve: namesCurves ? CURVES_FOR_SERVER : 'auto' }),
  };
}
