import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { RotationList } from '@/components/rotation/rotation-list';
import { UserRotation } from '@/components/rotation/user-rotation';
import { lacking } from '@/lib/base/mysql/server/abilities';
import { readHosts, readRotations, readUserNames } from '@/lib/changes/rotation/inspect';
import { readErrorLog } from '@/lib/changes/rotation/inspect-log';
import { runtime } from '@/lib/entry/console/runtime';
import { ROTATIONS } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Rotate a password' };

export default consolePage(ROTATIONS, async (context, { query }) => {
  const { db, server } = context;
  const read = async (user?: string) => readRotations(context, runtime().history, await readHosts(db, user));
  const [chosen] = query.user ? await read(query.user) : [];
  if (!chosen)
    return (
      <RotationList
        key={query.user}
        rotations={await read()}
        users={await readUserNames(db)}
        unknownUser={query.user}
      />
    );
  return (
    <UserRotation
      key={chosen.user}
      rotation={chosen}
      obstacles={chosen.use ? [] : (await readErrorLog(context)).obstacles}
      policy={server.passwordPolicy}
      unavailable={lacking(context, 'alterAccounts')}
    />
  );
});
