'use client';

import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { PageHeader } from '@/components/ui/page-header';

export const FIREWALL_HIDDEN =
  'You cannot tell whether the built-in firewall is installed: that needs the role portcullis_firewall_admin.';

export function FirewallOptions({ hidden }: { hidden: boolean }): ReactNode {
  const title = 'Install the built-in firewall';
  return (
    <>
      <PageHeader
        title="Firewall"
        description="A firewall learns which statements an application sends, and blocks all others."
      />
      <Callout tone="warning" className="mb-4">
        {hidden
          ? FIREWALL_HIDDEN
          : 'This server has no firewall: an account can run whatever its privileges allow. There are two to choose from.'}
      </Callout>
      <div className="grid items-start gap-4 md:grid-cols-2">
        <Card title="Built-in firewall">
          <p className="text-muted">
            Works on any MySQL, with no plugin. Its profiles live in the schema portcullis_firewall, behind the same
            procedures as Enterprise’s. It is enforced for applications that connect through portcullis gateway.
          </p>
          <ChangeButton
            variant="primary"
            unavailable={hidden ? 'This needs all privileges on portcullis_firewall.*.' : undefined}
            change={{ title, submitLabel: 'Install', intent: { kind: 'firewall.install' } }}
          >
            {title}
          </ChangeButton>
        </Card>
        <Card title="MySQL Enterprise Firewall">
          <p className="text-muted">
            Part of Oracle’s commercial edition, and enforced by the server itself. Install its component or plugin with
            the scripts that come with MySQL, and these pages will find it.
          </p>
        </Card>
      </div>
    </>
  );
}
