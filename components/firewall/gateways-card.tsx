'use client';

import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Table } from '@/components/ui/table';
import { Time } from '@/components/ui/time';
import { type Firewall, whichWorker } from '@/lib/firewall/profiles/backend';

const STATES = {
  current: <span className="text-muted">Current</span>,
  behind: <Badge tone="danger">Behind</Badge>,
  silent: <Badge tone="warning">Stopped reporting</Badge>,
  old: <Badge tone="warning">Old release</Badge>,
};

export function GatewaysCard({ firewall }: { firewall: Firewall }): ReactNode {
  return (
    <Card flush title="Live gateways">
      <Table
        label="Live gateways"
        pageParameter="gatewayPage"
        rows={[...firewall.gateways, ...firewall.silentGateways]}
        keyOf={({ id }) => id}
        empty={
          <EmptyState title="No gateway is running">Start one with portcullis gateway --listen HOST:PORT.</EmptyState>
        }
        columns={[
          {
            heading: 'Listens on',
            cell: (gateway) => (
              <>
                <span title={`On ${gateway.hostname}`} className="font-mono text-xs">
                  {gateway.listen}
                </span>{' '}
                <span className="text-muted">{whichWorker(gateway, firewall.gateways)}</span>
              </>
            ),
          },
          { heading: 'MySQL sees it as', className: 'font-mono text-xs', cell: ({ address }) => address },
          { heading: 'Rules', cell: ({ state }) => (firewall.backend.hasMatching ? STATES[state] : 'Not reported') },
          { heading: 'Clients', className: 'tabular-nums', cell: ({ connectionIds }) => String(connectionIds.length) },
          { heading: 'Started', className: 'text-muted', cell: ({ startedAt }) => <Time value={startedAt} /> },
        ]}
      />
    </Card>
  );
}
