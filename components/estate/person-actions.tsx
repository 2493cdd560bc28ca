'use client';

import type { ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import type { PersonProps } from './batch-dialog';
import { GiveDialog } from './give-dialog';
import { OffboardDialog } from './offboard-dialog';
import { RotateDialog } from './rotate-dialog';

export function PersonActions(person: PersonProps): ReactNode {
  const { user, servers } = person;
  const isNowhere = servers.every(({ accounts }) => accounts?.length === 0);
  const unavailable = isNowhere ? `No server has an account named ${user}.` : undefined;
  // Offboarding also ends the connections that a dropped account has left open.
  const isConnected = servers.some(({ otherConnections }) => otherConnections);
  return (
    <div className="flex flex-wrap gap-2">
      <DialogButton dialog={(close) => <GiveDialog {...person} onClose={close} />}>Give access</DialogButton>
      <DialogButton unavailable={unavailable} dialog={(close) => <RotateDialog {...person} onClose={close} />}>
        Rotate
      </DialogButton>
      <DialogButton
        variant="risky"
        unavailable={isConnected ? undefined : unavailable}
        dialog={(close) => <OffboardDialog {...person} onClose={close} />}
      >
        Offboard
      </DialogButton>
    </div>
  );
}
