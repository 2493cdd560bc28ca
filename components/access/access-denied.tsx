'use client';

import { parseAsString, useQueryStates } from 'nuqs';
import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from 'react';
import { FixButton } from '@/components/findings/fix-button';
import { AccountLink } from '@/components/names/account-name';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import { Button, ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { TextAreaField, TextField } from '@/components/ui/fields';
import { QueryForm } from '@/components/ui/query-form';
import type { Cause, Diagnosis, OpenQuestion } from '@/lib/reports/diagnosis/diagnosis';
import { readMysqlError, type Denial } from '@/lib/reports/diagnosis/mysql-error';
import type { Finding } from '@/lib/reports/findings/finding';
import { accountKey, sameAccount } from '@/lib/base/mysql/names/account';
import { API, withParameters } from '@/lib/navigation/paths';

const text = parseAsString.withDefault('');
const QUERY = {
  user: text,
  address: text,
  privilege: text,
  database: text,
  table: text,
  column: text,
  clue: text,
  via: text,
  during: text,
};
const NOTHING = { privilege: '', database: '', table: '', column: '', clue: '', via: '', during: '' };
const MATCHES = { yes: 'Matches', maybe: 'May match', no: 'Does not match' };

function CauseRow({
  cause: { isCertain, text, fix, link },
  subject,
}: {
  cause: Cause;
  subject: Finding['subject'];
}): ReactNode {
  return (
    <li className="flex flex-wrap items-start gap-2 px-4 py-2.5">
      <Badge tone={isCertain ? 'danger' : 'warning'}>{isCertain ? 'Refuses' : 'May refuse'}</Badge>
      <span className="min-w-0 flex-1 basis-64 wrap-anywhere">{text}</span>
      <FixButton subject={subject} fix={fix} />
      {link && (
        <ButtonLink small href={link.href}>
          {link.label}
        </ButtonLink>
      )}
    </li>
  );
}

function QuestionCard({
  text,
  answers,
  onAnswer,
}: OpenQuestion & { onAnswer(denial: Partial<Denial>): void }): ReactNode {
  return (
    <Card title="One thing first">
      <p>{text}</p>
      <div className="flex flex-wrap gap-2">
        {answers.map(({ label, denial }) => (
          <Button key={label} onClick={() => onAnswer(denial)}>
            {label}
          </Button>
        ))}
      </div>
    </Card>
  );
}

function Result({
  diagnosis: { account, why, candidates, causes, cleared, question },
  user,
}: {
  diagnosis: Diagnosis;
  user: string;
}): ReactNode {
  if (question && !account) return null;
  return (
    <>
      <Card
        title={
          account ? (
            <>
              MySQL picks <AccountLink name={account} />
            </>
          ) : (
            'No account matches'
          )
        }
      >
        <p>{why.join(' ')}</p>
        {candidates.length > 1 && (
          <ol aria-label="Accounts in MySQL’s order" className="list-inside list-decimal space-y-0.5 marker:text-muted">
            {candidates.map((candidate) => (
              <li key={accountKey(candidate)}>
                <AccountLink name={candidate} />{' '}
                <span className="text-xs text-muted">
                  {account && sameAccount(account, candidate) ? (
                    <Badge tone="info">Picked</Badge>
                  ) : (
                    MATCHES[candidate.matches]
                  )}
                </span>
              </li>
            ))}
          </ol>
        )}
      </Card>
      {(!question || causes.length > 0) && (
        <Card flush title="What refuses it">
          <ul aria-label="Causes" className="divide-y">
            {causes.map((cause) => (
              <CauseRow key={cause.text} cause={cause} subject={account ?? { part: user }} />
            ))}
            {causes.length === 0 && <li className="px-4 py-2.5">Nothing, with the right password.</li>}
            {cleared.map((line) => (
              <li key={line} className="flex items-start gap-2 px-4 py-2.5 wrap-anywhere">
                <Badge tone="good">In order</Badge>
                {line}
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}

export function AccessDenied({ initial }: { initial: Diagnosis | undefined }): ReactNode {
  const [query, setQuery] = useQueryStates(QUERY);
  // What is pasted can hold a statement's values, so only the names in it leave the browser.
  const [pasted, setPasted] = useState('');
  const url = useDebounced(query.address ? withParameters(API.denied, query) : undefined);
  const { data, failure, loading } = useRead(url, { initial });
  const found = readMysqlError(pasted);
  const paste = (error: string): void => {
    setPasted(error);
    const given = Object.entries(readMysqlError(error) ?? {}).filter(([, value]) => value !== undefined);
    // The user and address of an earlier error are cleared, so that they are not taken for this error's.
    const earlier = Object.fromEntries(
      (['user', 'address'] as const).filter((name) => found?.[name] === query[name]).map((name) => [name, '']),
    );
    void setQuery({ ...NOTHING, ...earlier, ...Object.fromEntries(given) });
  };
  // The box has no name, so the form does not pass on what was pasted into it before scripts ran.
  const errorBox = useRef<HTMLTextAreaElement>(null);
  const keepEarlyError = useEffectEvent(() => errorBox.current?.value && paste(errorBox.current.value));
  useEffect(() => void keepEarlyError(), []);
  const { user, address, privilege, database, table, column } = query;
  const field = (name: keyof typeof QUERY) => ({
    name,
    value: query[name],
    onChange: (value: string) => void setQuery({ [name]: value }),
  });
  const lacking = found
    ? 'This error does not say who was refused, or from where. Fill that in below.'
    : 'This holds no access error of MySQL’s in English. Fill in the fields below.';
  return (
    <div className="grid items-start gap-5 lg:grid-cols-[minmax(0,2fr)_minmax(0,3fr)]">
      <QueryForm
        values={{ user, address, privilege, database, table, column }}
        onChange={setQuery}
        className="panel grid gap-4 p-4 sm:grid-cols-2"
      >
        <TextAreaField
          ref={errorBox}
          label="MySQL’s error"
          className="col-span-full"
          placeholder="ERROR 1045 (28000): Access denied for user 'app'@'10.0.3.7' (using password: YES)"
          hint={
            pasted.trim() && (found?.user === undefined || !found.address)
              ? lacking
              : 'Paste it, or fill in the fields.'
          }
          value={pasted}
          onChange={paste}
        />
        <TextField label="User name" {...field('user')} />
        <TextField label="Client’s address" hint="An IP address or a host name." {...field('address')} />
        <TextField label="Privilege" hint="Only if a statement was refused." {...field('privilege')} />
        <TextField label="Database" {...field('database')} />
        <TextField label="Table or routine" {...field('table')} />
        <TextField label="Column" {...field('column')} />
        <Button type="submit" className="col-span-full justify-self-end">
          Explain
        </Button>
      </QueryForm>
      <div
        role="region"
        aria-label="Diagnosis"
        aria-busy={loading}
        className={loading ? 'space-y-4 opacity-60' : 'space-y-4'}
      >
        {failure && (
          <Callout alert tone="danger">
            {failure.message}
          </Callout>
        )}
        {data?.question && !failure && <QuestionCard {...data.question} onAnswer={(denial) => void setQuery(denial)} />}
        {data && !failure && <Result diagnosis={data} user={user} />}
        {!data && !failure && (
          <div className="panel">
            <EmptyState title="Paste an error, or give a user name and an address" />
          </div>
        )}
      </div>
    </div>
  );
}
