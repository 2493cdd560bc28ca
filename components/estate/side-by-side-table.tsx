'use client';

import clsx from 'clsx';
import { useState, type ReactNode } from 'react';
import { AccountBadges } from '@/components/names/account-name';
import { ServerName } from '@/components/names/server-name';
import { Badge } from '@/components/ui/badge';
import { count, listed } from '@/lib/base/util/words';
import { accountPath, onServer } from '@/lib/navigation/paths';
import { compareServers, type ComparedServer } from '@/lib/reports/person/compare';
import type { PersonOnServer } from '@/lib/reports/person/model';

export interface ServerRow extends PersonOnServer {
  colour?: string;
}

/** With more servers than this, those that are alike fold away, so that the others can be found. */
const MOST_UNFOLDED = 12;
const HEADINGS = ['Server', 'Host', 'State', 'Roles', 'Plugin', 'Retained password'];

export function ServerWithStanding({ server, colour, standing }: ServerRow): ReactNode {
  return (
    <span className="inline-flex flex-wrap items-center gap-1">
      <ServerName name={server} colour={colour} />
      {standing.kind === 'replica' && (
        <Badge tone="info">Replica of {standing.through ?? listed(standing.sources)}</Badge>
      )}
      {standing.kind === 'duplicate' && <Badge>Same server as {standing.of}</Badge>}
    </span>
  );
}

function Cell({ differs, children }: { differs: boolean; children: ReactNode }): ReactNode {
  return (
    <td className={clsx(differs && 'bg-warn-soft')}>
      <span className="flex items-center gap-1">
        {children}
        {differs && (
          <span role="img" aria-label="Differs" className="ml-auto pl-1 font-semibold text-warn">
            ≠
          </span>
        )}
      </span>
    </td>
  );
}

function ServerAccounts({ row }: { row: ComparedServer & Pick<ServerRow, 'colour'> }): ReactNode {
  return (
    <tbody aria-busy={row.isWaiting} className="aria-busy:opacity-60 aria-busy:transition-opacity aria-busy:delay-300">
      {row.accounts.map((account, index) => {
        const { host, roles, differs, hasSecondPassword } = account;
        return (
          <tr key={host}>
            {index === 0 && (
              <td rowSpan={row.accounts.length} className="align-top">
                <ServerWithStanding {...row} />
                {row.lacks.length > 0 && (
                  <p className="mt-1 text-xs text-warn">Has no account for {listed(row.lacks)}</p>
                )}
              </td>
            )}
            <Cell differs={differs.includes('host')}>
              {/* This is a plain link, because a page is tied to one server. */}
              <a
                href={onServer(accountPath(account), row.server)}
                aria-label={`${account.user}@${host} on ${row.server}`}
                className="link min-w-6 font-mono text-xs leading-6"
              >
                {host || "''"}
              </a>
            </Cell>
            <Cell differs={differs.includes('state')}>
              <AccountBadges account={{ ...account, hasSecondPassword: false }} />
            </Cell>
            <Cell differs={differs.includes('roles')}>
              {roles.map(({ user, host }) => (host === '%' ? user : `${user}@${host}`)).join(', ') || (
                <span className="text-muted">None</span>
              )}
            </Cell>
            <Cell differs={differs.includes('plugin')}>
              <span className="font-mono text-xs">{account.plugin}</span>
            </Cell>
            <Cell differs={differs.includes('retained')}>
              {hasSecondPassword ? 'Yes' : <span className="text-muted">No</span>}
            </Cell>
            <td className="text-right tabular-nums">
              {account.connections ?? (
                <span className="text-muted" title="Counting connections needs PROCESS">
                  Unknown
                </span>
              )}
            </td>
          </tr>
        );
      })}
    </tbody>
  );
}

const isUsual = ({ lacks, accounts }: ComparedServer): boolean =>
  lacks.length === 0 && accounts.every(({ differs, connections }) => differs.length === 0 && !connections);

export function AccountsByServer({ rows }: { rows: ServerRow[] }): ReactNode {
  const [isUnfolded, setUnfolded] = useState(false);
  const compared = compareServers(rows);
  if (compared.length === 0) return null;
  const alike = compared.length > MOST_UNFOLDED ? compared.filter(isUsual) : [];
  const [example, ...folded] = alike;
  const shown = [...compared.filter((row) => !alike.includes(row)), ...alike.slice(0, isUnfolded ? undefined : 1)];
  return (
    <>
      <div className="scrolls-sideways relative border-t" tabIndex={0} role="group" aria-label="By server table">
        <table aria-label="By server" className="data-table [&_tr>td:first-child:not([rowspan])]:pl-(--gap)">
          <thead>
            <tr>
              {HEADINGS.map((heading) => (
                <th key={heading}>{heading}</th>
              ))}
              <th className="text-right">Connections</th>
            </tr>
          </thead>
          {shown.map((row) => (
            <ServerAccounts key={row.server} row={row} />
          ))}
        </table>
      </div>
      {example && folded.length > 0 && (
        <p className="border-t px-4 py-2">
          <button
            type="button"
            className="link text-left"
            aria-expanded={isUnfolded}
            onClick={() => setUnfolded(!isUnfolded)}
          >
            {isUnfolded ? 'Hide' : 'Show'} {count(folded.length, 'more server')} with the same values as{' '}
            {example.server}
          </button>
        </p>
      )}
      {compared.length > 1 && (
        <p className="border-t px-4 py-2 text-xs text-muted">
          ≠ marks what differs from most servers, or both sides of a tie. A replica has no vote beside its source.
          Privileges that are granted directly are not compared.
        </p>
      )}
    </>
  );
}
