import { readHandler } from '@/app/_server/handler';
import { surveyResponse } from '@/app/_server/survey-response';
import { Failure } from '@/db/failure';
import { readPerson } from '@/lib/reports/person/inspect';

export const GET = readHandler((_, { user = '', q = user }, request) => {
  if (!user || user.length > 300 || q.length > 300)
    throw new Failure('invalid', 'Give a user name, of at most 300 characters.');
  return surveyResponse(request, (context) => readPerson(context, user, q));
});
