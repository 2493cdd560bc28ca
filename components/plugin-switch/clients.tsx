import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import { count, listed } from '@/lib/base/util/words';
import { COLD_CACHE, REMEDY, unknownText, UNSEEN } from '@/lib/changes/plugin-switch/clients';
import type { Clients } from '@/lib/changes/plugin-switch/worklist';

function headline({ plain, whyUnknown }: Clients): string {
  if (whyUnknown) return unknownText(whyUnknown);
  const users = new Set(plain.map(({ user }) => user)).size;
  return users > 0
    ? `${count(users, 'user has', 'users have')} clients that connect without TLS.`
    : 'None of these users is connected without TLS now.';
}

export function ClientsCallout({ clients }: { clients: Clients }): ReactNode {
  return (
    <Callout className="mb-3" tone={clients.whyUnknown || clients.plain.length > 0 ? 'warning' : 'info'}>
      <b className="font-semibold">{headline(clients)}</b> Such a client can be refused after the switch.
      {/* The preview says this in full, where it applies. */}
      <details className="mt-1 text-xs">
        <summary className="w-fit cursor-pointer">Why, what to do, and what cannot be seen</summary>
        <p className="mt-1">
          {COLD_CACHE} {REMEDY}
        </p>
        <p className="mt-1">{UNSEEN}</p>
      </details>
    </Callout>
  );
}

export function ClientsCell({ user, clients }: { user: string; clients: Clients }): ReactNode {
  if (clients.whyUnknown) return <span className="text-muted">Unknown</span>;
  const plain = clients.plain.filter((client) => client.user === user);
  if (plain.length > 0)
    return (
      <div className="py-1">
        <Badge tone="warning">Without TLS</Badge>
        <p className="text-xs text-muted">
          {listed(plain.map(({ host, connections }) => `${connections} from ${host}`))}
        </p>
      </div>
    );
  return clients.connected.includes(user) ? (
    <Badge tone="good">TLS or socket</Badge>
  ) : (
    <span className="text-muted">No</span>
  );
}
