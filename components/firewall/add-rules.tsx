'use client';

import { useMemo, useState, type ReactNode } from 'react';
import { confirmLeaving } from '@/components/change/use-leave-guard';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { Dialog } from '@/components/ui/dialog';
import { TextAreaField } from '@/components/ui/fields';
import { FileField, type ChosenFile } from '@/components/ui/file-field';
import { SqlCode } from '@/components/ui/sql-code';
import { Table } from '@/components/ui/table';
import { readRuleText, type NewRules } from '@/lib/firewall/rules/file';
import { formatRule } from '@/lib/firewall/rules/format';
import { logFormatOf } from '@/lib/gateway/replay/log-format';
import { without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';

/** A slow log is valid SQL, with the server's own statements among those of every account. */
function readUnlessLog(text: string, isRuleFile: boolean): NewRules & { isLog?: boolean } {
  return logFormatOf(text) ? { rules: [], statements: [], isLog: true } : readRuleText(text, isRuleFile);
}

export function AddRulesDialog({ onAdd, onClose }: { onAdd(added: NewRules): void; onClose(): void }): ReactNode {
  const [typed, setTyped] = useState('');
  const [file, setFile] = useState<ChosenFile>();
  const fromFile = useMemo(() => readUnlessLog(file?.text ?? '', /\.fwr$/i.test(file?.name ?? '')), [file]);
  const fromTyping = useMemo(() => readUnlessLog(typed, false), [typed]);
  const added = {
    rules: [...fromTyping.rules, ...fromFile.rules],
    statements: [...fromTyping.statements, ...fromFile.statements],
  };
  const total = added.rules.length + added.statements.length;
  const add = (): void => {
    onAdd(added);
    onClose();
  };
  return (
    <Dialog title="Add rules" onClose={onClose} mayDismiss={() => total === 0 || confirmLeaving()}>
      <div className="space-y-4">
        <TextAreaField
          label="SQL"
          rows={6}
          placeholder="SELECT title FROM shop.products WHERE id = 7;"
          hint="As the application sends it, or a rule copied from these pages. Nothing is run, and no value is kept."
          value={typed}
          onChange={setTyped}
        />
        <FileField
          label="Or a file"
          accept=".sql,.fwr,.txt"
          hint={
            file && !fromFile.isLog && fromFile.rules.length + fromFile.statements.length === 0
              ? 'This file holds no statement.'
              : 'A .sql script, or a .fwr file from Workbench or from here.'
          }
          onChange={setFile}
        />
        {(fromTyping.isLog || fromFile.isLog) && (
          <Callout alert tone="danger">
            This is a log, not a script. The tab “Check a file” reads logs, and offers rules for the members’
            statements.
          </Callout>
        )}
        <div className="flex justify-end gap-2">
          <Button onClick={onClose}>Cancel</Button>
          <Button
            variant="primary"
            unavailable={total > 0 ? undefined : 'Enter a statement or choose a file.'}
            onClick={add}
          >
            Add {total > 0 ? `${count(total, 'statement')} ` : ''}to the plan
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

/** The rules that wait to be added are listed, so that an entry the server refuses can be taken out again. */
export function PendingRules({
  pending,
  onChange,
}: {
  pending: NewRules;
  onChange(pending: NewRules): void;
}): ReactNode {
  const entries = useMemo(() => [...new Set([...pending.statements, ...pending.rules])], [pending]);
  const leaveOut = (entry: string): void =>
    onChange({ rules: without(pending.rules, [entry]), statements: without(pending.statements, [entry]) });
  return (
    entries.length > 0 && (
      <Card
        flush
        title={`To add: ${count(entries.length, 'statement')}`}
        className="[&_thead]:sr-only [&>div:last-child]:max-h-96 [&>div:last-child]:overflow-y-auto"
      >
        <Table
          label="To add"
          rows={entries}
          keyOf={(entry) => entry}
          empty={null}
          columns={[
            {
              heading: 'Statement',
              cell: (entry) => (
                <SqlCode sql={pending.rules.includes(entry) ? formatRule(entry) : entry} className="line-clamp-3" />
              ),
            },
            {
              heading: 'Actions',
              className: 'text-right',
              cell: (entry) => (
                <Button small onClick={() => leaveOut(entry)}>
                  Leave out
                </Button>
              ),
            },
          ]}
        />
      </Card>
    )
  );
}
