'use client';

import { useRouter } from 'next/navigation';
import { useTransition, type ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { PageHeader } from '@/components/ui/page-header';
import type { PasswordPolicy } from '@/lib/base/mysql/server/facts';
import type { ErrorLog, OldPasswordUse, Rotation } from '@/lib/changes/rotation/old-password-use';
import { ROTATIONS } from '@/lib/navigation/paths';
import { HostTable } from './host-table';
import { RotateForm } from './rotate-form';
import { VerdictBadge } from './verdict-badge';

interface UserRotationProps {
  rotation: Rotation;
  /** These are best removed before the rotation, so that the log covers all of it. */
  obstacles: ErrorLog['obstacles'];
  policy?: PasswordPolicy;
  unavailable?: string;
}

function Evidence({ use }: { use: OldPasswordUse | undefined }): ReactNode {
  const router = useRouter();
  const [isChecking, startChecking] = useTransition();
  return (
    <Card
      title="Is the old password still used?"
      actions={
        <Button small busy={isChecking} onClick={() => startChecking(() => router.refresh())}>
          Check again
        </Button>
      }
    >
      <p role="status" className="flex flex-wrap items-center gap-2">
        <VerdictBadge use={use} />
        {use?.summary ?? 'The secondary password is a copy of the current one, so discarding it refuses nobody.'}
      </p>
      {use?.doubts.map(({ text, items, matters }) => (
        <Callout key={text} tone={matters ? 'warning' : 'neutral'} items={items}>
          {text}
        </Callout>
      ))}
    </Card>
  );
}

export function UserRotation({ rotation, obstacles, policy, unavailable }: UserRotationProps): ReactNode {
  const { user, hosts, use } = rotation;
  const header = { title: `Rotate the password of ${user}`, parent: { label: 'Rotations', href: ROTATIONS } };
  if (!hosts.some(({ hasSecondPassword }) => hasSecondPassword))
    return (
      <>
        <PageHeader
          {...header}
          description="One statement gives every host the same new password. The old one keeps working until you discard it."
        />
        <RotateForm {...{ user, policy }}>
          <HostTable rotation={rotation} />
          {obstacles.map(({ text, items }) => (
            <Callout key={text} tone="info" items={items}>
              {text}
            </Callout>
          ))}
        </RotateForm>
      </>
    );
  return (
    <>
      <PageHeader
        {...header}
        description={
          use
            ? 'Give every client the new password, then discard the old one.'
            : 'Only one password works, so no rotation is under way.'
        }
      >
        <DialogButton
          unavailable={unavailable}
          dialog={(close) => <RotateForm {...{ user, policy }} onClose={close} />}
        >
          Rotate again
        </DialogButton>
        {use && (
          <ChangeButton
            unavailable={unavailable}
            change={{
              title: `Go back to the old password of ${user}`,
              submitLabel: 'Swap the passwords',
              intent: { kind: 'rotation.go-back', user },
            }}
          >
            Go back to the old password
          </ChangeButton>
        )}
        <ChangeButton
          variant={use?.verdict === 'used' ? 'plain' : 'primary'}
          unavailable={unavailable}
          change={{
            title: `Discard the old password of ${user}`,
            submitLabel: 'Discard it on all hosts',
            destructive: true,
            intent: { kind: 'rotation.discard', user },
          }}
        >
          Discard the old password
        </ChangeButton>
      </PageHeader>
      <div className="space-y-4">
        <Evidence use={use} />
        <HostTable rotation={rotation} />
      </div>
    </>
  );
}
