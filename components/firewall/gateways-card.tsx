'use client';

import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Table } from '@/components/ui/table';
import { Time } from '@/components/ui/time';
import {
  allGateways,
  describeStoring,
  gatewayLabel,
  type Firewall,
  whichWorker,
} from '@/lib/firewall/profiles/backend';

const STATES = {
  current: <span className="text-muted">Current</span>,
  behind: <Badge tone="danger">Behind</Badge>,
  silent: <Badge tone="warning">Stopped reporting</Badge>,
  unheard: <Badge tone="warning">Stopped reporting</Badge>,
  old: <Badge tone="warning">Old release</Badge>,
};

function NoGateways({ firewall }: { firewall: Firewall }): ReactNode {
  if (firewall.isServerReadOnly)
    return (
      <EmptyState title="It is unknown whether a gateway is running">
        This server is read-only. A gateway in front of it is listed only if it reports to the source.
      </EmptyState>
    );
  if (firewall.hasUnheardGateway)
    return <EmptyState title="A gateway is connected, but does not report">Its log says why.</EmptyState>;
  return <EmptyState title="No gateway is running">Start one with portcullis gateway --listen HOST:PORT.</EmptyState>;
}

export function GatewaysCard({ firewall }: { firewall: Firewall }): ReactNode {
  const gateways = allGateways(firewall);
  return (
    <Card flush title="Live gateways">
      <Table
        label="Live gateways"
        pageParameter="gatewayPage"
        rows={gateways}
        keyOf={({ id }) => id}
        empty={<NoGateways firewall={firewall} />}
        columns={[
          {
            heading: 'Listens on',
            cell: (gateway) => (
              <>
                <span title={`On ${gateway.hostname}`} className="font-mono text-xs">
                  {gateway.listen}
                </span>{' '}
                <span className="text-muted">{whichWorker(gateway, firewall.gateways)}</span>
                {firewall.otherGateways.includes(gateway) && (
                  <p title={`Its server_uuid is ${gateway.serverId}`} className="text-xs text-muted">
                    In front of another server
                  </p>
                )}
              </>
            ),
          },
          { heading: 'MySQL sees it as', className: 'font-mono text-xs', cell: ({ address }) => address },
          { heading: 'Rules', cell: ({ state }) => (firewall.backend.hasMatching ? STATES[state] : 'Not reported') },
          { heading: 'Clients', className: 'tabular-nums', cell: ({ connectionIds }) => String(connectionIds.length) },
          { heading: 'Started', className: 'text-muted', cell: ({ startedAt }) => <Time value={startedAt} /> },
        ]}
      />
      {gateways.filter(describeStoring).map((gateway) => (
        <Callout key={gateway.id} tone="danger" className="m-3">
          <b className="font-semibold">{gatewayLabel(gateway)}:</b> {describeStoring(gateway)}
        </Callout>
      ))}
    </Card>
  );
}
