import { readHandler } from '@/app/_server/handler';
import { surveyResponse } from '@/app/_server/survey-response';
import { Failure } from '@/db/failure';
import { readNamesakes } from '@/lib/reports/person/inspect';

export const GET = readHandler(({ target }, _, request) => {
  const users = new URL(request.url).searchParams.getAll('user');
  if (users.length === 0) throw new Failure('invalid', 'Give a user name.');
  // The page's own server takes part only so that its replicas and second addresses are recognised.
  return surveyResponse(request, ({ db, server }) =>
    server.name === target.address.name ? Promise.resolve([]) : readNamesakes(db, users),
  );
});
