'use client';

import { useState, type ReactNode } from 'react';
import { NamesField } from '@/components/names/account-picker';
import { Callout } from '@/components/ui/callout';
import { SelectField, TextField } from '@/components/ui/fields';
import { accountLabel } from '@/lib/base/mysql/names/account';
import { itemAt, uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { PersonAccount, PersonOnServer } from '@/lib/reports/person/model';
import { BatchDialog, type PersonDialogProps } from './batch-dialog';
import { useNewPassword } from './use-new-password';

interface Model {
  label: string;
  account: PersonAccount;
}

/** Lists the accounts to start from. Those that would fill the form alike count once. */
function modelsIn(servers: PersonOnServer[]): Model[] {
  const models = servers.flatMap(({ server, accounts = [] }) =>
    accounts.map((account) => ({ label: `${accountLabel(account)} on ${server}`, account })),
  );
  return uniqueBy(models, ({ account }) => JSON.stringify([account.host, account.roles, account.hasDirectGrants]));
}

export function GiveDialog({ user, ...dialog }: PersonDialogProps): ReactNode {
  const [models] = useState(() => modelsIn(dialog.servers));
  const [model, setModel] = useState(models[0]);
  const [host, setHost] = useState(model?.account.host ?? '%');
  const [roles, setRoles] = useState(model?.account.roles ?? []);
  const { password, fields, onGenerated } = useNewPassword('Signs in with');
  const startFrom = (position: string): void => {
    const chosen = itemAt(models, Number(position));
    setModel(chosen);
    setHost(chosen.account.host);
    setRoles(chosen.account.roles);
  };
  const caution = (unticked: string[]): ReactNode => {
    const holders = dialog.servers
      .filter(({ standing, accounts }) => standing.kind === 'direct' && accounts?.some((each) => each.host === host))
      .map(({ server }) => server);
    if (password !== undefined || holders.length === 0 || !holders.every((server) => unticked.includes(server)))
      return null;
    return (
      <Callout tone="warning">
        {accountLabel({ user, host })} is already on {listed(holders)}, and a generated password will differ from the
        one there. To use the same one, type it.
      </Callout>
    );
  };
  return (
    <BatchDialog
      {...dialog}
      title={`Give ${user} access`}
      intent={{ kind: 'user.give', user, host, roles, password }}
      verb="Give access"
      startsUnticked
      caution={caution}
      onGenerated={onGenerated}
    >
      {model && (
        <SelectField
          label="Start from"
          hint="This fills in the host and the roles, and nothing else."
          options={models.map(({ label }, position): [string, string] => [String(position), label])}
          value={String(models.indexOf(model))}
          onChange={startFrom}
        />
      )}
      {model?.account.hasDirectGrants && (
        <Callout tone="warning">{model.label} also has privileges granted directly. They do not come along.</Callout>
      )}
      <TextField label="Host" path="host" value={host} onChange={setHost} />
      <div>
        <p className="mb-1 font-medium">Roles</p>
        <NamesField label="Add a role" offers="roles" path="roles" value={roles} onChange={setRoles} />
      </div>
      {fields}
    </BatchDialog>
  );
}
