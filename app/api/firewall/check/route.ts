import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { Failure } from '@/db/failure';
import { withPrivilegesChecked } from '@/lib/changes/least-privilege/inspect-missing';
import { checkFile, inspectCheckedProfile } from '@/lib/gateway/replay/check-file';
import type { Bytes } from '@/lib/gateway/replay/file-bytes';
import { profileFromQuery } from '@/lib/navigation/paths';

async function* keptOpen(body: ReadableStream<Uint8Array>): Bytes {
  for (;;) {
    const reader = body.getReader();
    const { done, value } = await reader
      .read()
      .catch(() => Promise.reject(new Failure('invalid', 'The file did not arrive whole.')));
    reader.releaseLock();
    if (done) return;
    yield value;
  }
}

/** This read is a POST because its body is the file, which is judged as it arrives and is never held whole. */
export const POST = readHandler(async (session, parameters, { body }) => {
  if (!body) throw new Failure('invalid', 'This file holds no statement.');
  try {
    const checked = await inspectCheckedProfile(await requireContext(), profileFromQuery(parameters));
    const check = await checkFile(session.reader, checked, parameters.name ?? '', keptOpen(body));
    return await withPrivilegesChecked(await requireContext(), checked.profile.members, check);
  } finally {
    // A browser shows an answer only once it has sent the whole file.
    if (!body.locked) await body.pipeTo(new WritableStream()).catch(() => {});
  }
});
