'use client';

import { useEffect, useMemo, useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { MissingPrivilegeList } from '@/components/change/missing-privileges';
import { useServices } from '@/components/services/services';
import { upload } from '@/components/services/upload';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { Field } from '@/components/ui/fields';
import { FILE_INPUT_STYLE } from '@/components/ui/file-field';
import { Table } from '@/components/ui/table';
import type { CheckWithPrivileges } from '@/lib/changes/least-privilege/inspect-missing';
import { learning } from '@/lib/gateway/replay/learning';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { analyseRule } from '@/lib/firewall/rules/analysis';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { API, onServer, withParameters } from '@/lib/navigation/paths';
import type { Result } from '@/lib/navigation/result';
import { count } from '@/lib/base/util/words';
import { RiskFlags } from './marks';
import { RuleText } from './rule-text';

function UnmatchedList({ profile, check }: { profile: ProfileRef; check: CheckWithPrivileges }): ReactNode {
  const rows = useMemo(
    () =>
      check.unmatched.map((row, index) => ({
        ...row,
        key: `statement ${index + 1}`,
        risks: analyseRule(row.rule).risks,
      })),
    [check],
  );
  const [selected, setSelected] = useState<ReadonlySet<string>>(
    () => new Set(rows.filter(({ flaw, risks }) => !flaw && risks.length === 0).map(({ key }) => key)),
  );
  const [added, setAdded] = useState<ReadonlySet<string>>(new Set());
  const left = rows.filter(({ key }) => !added.has(key));
  const intent = useMemo(() => {
    const chosen = rows.filter(({ key }) => selected.has(key));
    return chosen.length > 0 ? learning(profile, chosen, check.isLog) : undefined;
  }, [rows, selected, profile, check]);
  const onApplied = (): void => {
    setAdded(new Set([...added, ...selected]));
    setSelected(new Set());
  };

  if (left.length === 0)
    return (
      <Callout alert tone={check.missing.length > 0 ? 'neutral' : 'good'}>
        In PROTECTING, {profileLabel(profile)} {added.size > 0 ? 'now allows' : 'would allow'} all of them.
        {check.missing.length > 0 && ' They run only with the privileges above.'}
      </Callout>
    );
  return (
    <ChangeForm
      intent={intent}
      submitLabel={intent ? `Add ${count(intent.add.length, 'rule')}` : 'Add rules'}
      idleText="Tick the statements to allow."
      onApplied={onApplied}
    >
      <Card
        flush
        title={`In PROTECTING, it would block ${count(left.length, 'kind of statement', 'kinds of statement')}`}
      >
        <Table
          label="Statements without a rule"
          rows={left}
          keyOf={({ key }) => key}
          empty={null}
          selection={{ keys: selected, onChange: setSelected, whyNot: ({ flaw }) => flaw }}
          columns={[
            {
              heading: 'Statement',
              className: 'w-full',
              cell: ({ rule, flaw, risks }) => (
                <>
                  {rule && <RuleText rule={rule} tolerant={false} />}
                  <RiskFlags risks={risks} />
                  {flaw && <p className="text-xs text-warn">No rule can allow it. {flaw}</p>}
                </>
              ),
            },
            {
              heading: 'Times',
              className: 'text-right tabular-nums',
              cell: ({ times }) => times.toLocaleString('en-US'),
            },
            {
              heading: 'First line',
              className: 'text-right text-muted tabular-nums',
              cell: ({ line }) => line?.toLocaleString('en-US'),
            },
          ]}
        />
      </Card>
    </ChangeForm>
  );
}

export function CheckFile({ profile }: { profile: ProfileRef }): ReactNode {
  const { server, setSignInEnded } = useServices();
  const [file, setFile] = useState<File>();
  const [share, setShare] = useState(0);
  const [answer, setAnswer] = useState<{ file: File; result: Result<CheckWithPrivileges> }>();
  const url = onServer(withParameters(API.checkFile, { [profile.kind]: profile.name, name: file?.name }), server.name);
  useEffect(() => {
    if (!file) return;
    const leaving = new AbortController();
    void upload<CheckWithPrivileges>(url, file, setShare, leaving.signal).then((result) => {
      if (leaving.signal.aborted) return;
      if (!result.ok && result.kind === 'signed-out') setSignInEnded(result.message);
      setAnswer({ file, result });
    });
    return () => leaving.abort();
  }, [url, file, setSignInEnded]);
  const result = answer && answer.file === file ? answer.result : undefined;

  return (
    <div className="space-y-3">
      <div className="panel space-y-3 p-4">
        <Field
          label="File"
          hint="A .sql script, a .fwr file, or MySQL’s general or slow log of any size, gzipped or not. Nothing in it is run, and no value is kept. Of a log, only members’ statements count."
        >
          {(control) => (
            <input
              type="file"
              className={FILE_INPUT_STYLE}
              {...control}
              // The input is cleared, because choosing the same file again after editing it would leave the old verdict
              // standing.
              onClick={({ currentTarget }) => (currentTarget.value = '')}
              onChange={({ target }) => setFile(target.files?.[0])}
            />
          )}
        </Field>
        {file && !result && (
          <label className="flex items-center gap-3 text-xs text-muted tabular-nums">
            <progress className="h-2 grow" value={share} /> {Math.floor(share * 100)}% read
          </label>
        )}
        {result?.ok && (
          <p role="status">
            {file?.name}: {result.value.summary}
          </p>
        )}
      </div>
      {result?.ok === false && (
        <Callout alert tone="danger">
          {result.message}
        </Callout>
      )}
      {result?.ok && (
        <>
          {result.value.cautions.map(({ text: caution }) => (
            <Callout key={caution} tone="warning">
              {caution}
            </Callout>
          ))}
          <MissingPrivilegeList missing={result.value.missing} />
          <UnmatchedList profile={profile} check={result.value} />
        </>
      )}
    </div>
  );
}
