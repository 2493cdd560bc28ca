import type { FailureKind } from '@/db/failure';
import type { Session } from '@/lib/entry/console/sessions';
import type { Result } from '@/lib/navigation/result';
import { attempt, requireSession, serverInUrl } from './session';

const STATUS: Record<FailureKind, number> = {
  'signed-out': 401,
  'password-expired': 401,
  denied: 403,
  invalid: 400,
  busy: 429,
  unreachable: 503,
  server: 500,
};

type Read = (session: Session, parameters: Record<string, string>, request: Request) => Promise<unknown>;

function toResponse(result: Result<unknown>): Response {
  if (!result.ok) return Response.json(result, { status: STATUS[result.kind] });
  return result.value instanceof Response ? result.value : Response.json(result.value);
}

export function csvResponse(name: string, text: string): Response {
  return new Response(text, {
    headers: { 'content-type': 'text/csv; charset=utf-8', 'content-disposition': `attachment; filename="${name}"` },
  });
}

/** Makes a GET handler for signed-in operators. It answers JSON, unless the read makes its own response. */
export function readHandler(read: Read): (request: Request) => Promise<Response> {
  return async (request) => {
    const parameters = Object.fromEntries(new URL(request.url).searchParams);
    const result = await attempt(async () => read(await requireSession(await serverInUrl()), parameters, request));
    const response = toResponse(result);
    response.headers.set('cache-control', 'no-store');
    return response;
  };
}
