import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { isLoopback } from '@/db/address';
import { API } from '@/lib/navigation/paths';
import { SIGN_IN_FIRST, TOO_LARGE_FOR_MEMORY } from '@/lib/navigation/result';
import { lastOf } from '@/lib/base/util/lists';
import { memoryProblem } from '@/lib/base/util/memory';
import { sessionsOf } from './cookies';
import type { Runtime } from './runtime';

const VISITOR_BODY_BYTES = 64 * 1024;
const OPERATOR_BODY_BYTES = 80 * 1024 * 1024;

/** A body is decoded, unwrapped and parsed, and one letter outside Latin-1 doubles each of those copies. */
const MEMORY_PER_BODY_BYTE = 12;

export interface RejectedRequest {
  status: number;
  message: string;
}

/** A name that someone else's DNS can point here (rebinding) is trusted only when configured. */
function isKnownHost({ config }: Runtime, header: string | undefined): boolean {
  if (!header || !URL.canParse(`http://${header}`)) return false;
  const name = new URL(`http://${header}`).hostname.replace(/^\[|\]$/g, '');
  return (
    isLoopback(name) || isIP(name) > 0 || name === config.host.toLowerCase() || name === config.publicUrl?.hostname
  );
}

/** A file to check against a profile is streamed, because it may be a log of any size. */
function isStreamed({ url = '', headers }: IncomingMessage): boolean {
  return url.startsWith(`${API.checkFile}?`) && !headers['next-action'];
}

/** Says why a request may not reach the app at all, if it may not. */
export function refusalOf(runtime: Runtime, request: IncomingMessage): RejectedRequest | undefined {
  const { host, origin, 'sec-fetch-site': site, 'sec-fetch-mode': mode } = request.headers;
  if (!isKnownHost(runtime, host)) {
    return { status: 421, message: 'Unknown host name. Set PORTCULLIS_PUBLIC_URL to the address that you use.' };
  }
  const reads = request.method === 'GET' || request.method === 'HEAD';
  const ownOrigin = origin === `http://${host}` || (!!origin && origin === runtime.config.publicUrl?.origin);
  const embedded = (site === 'cross-site' || site === 'same-site') && mode !== 'navigate';
  if (embedded || (!ownOrigin && (origin !== undefined || !reads))) {
    return { status: 403, message: 'Request from another origin refused. Behind a proxy, set PORTCULLIS_PUBLIC_URL.' };
  }
  if (reads) return undefined;
  if (request.headers['transfer-encoding']) return { status: 411, message: 'A request body needs a Content-Length.' };
  const size = Number(request.headers['content-length']);
  const isSignedIn = sessionsOf(runtime, request.headers.cookie).length > 0;
  if (isSignedIn && isStreamed(request)) return undefined;
  if (size > 0 && memoryProblem(size * MEMORY_PER_BODY_BYTE)) return { status: 413, message: TOO_LARGE_FOR_MEMORY };
  if (size > OPERATOR_BODY_BYTES) return { status: 413, message: 'This request is too large.' };
  return size > VISITOR_BODY_BYTES && !isSignedIn ? { status: 401, message: SIGN_IN_FIRST } : undefined;
}

/** Behind a configured proxy, the last forwarded address is the one that the proxy itself saw. */
export function clientAddress({ config }: Runtime, request: IncomingMessage): string {
  if (!config.publicUrl) return request.socket.remoteAddress ?? 'unknown';
  const forwarded = String(request.headers['x-forwarded-for'] ?? '').split(',');
  return lastOf(forwarded).trim() || 'unknown';
}

export function securityHeaders(nonce: string, hotReloads: boolean): Record<string, string> {
  const policy = [
    "default-src 'none'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${hotReloads ? " 'unsafe-eval'" : ''}`,
    hotReloads ? "style-src 'self' 'unsafe-inline'; font-src 'self'" : `style-src 'self' 'nonce-${nonce}'`,
    // Virtual lists and the role graph place elements with style attributes, which can load and run nothing.
    "style-src-attr 'unsafe-inline'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ];
  return {
    'content-security-policy': policy.join('; '),
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
  };
}
