'use client';

import { useState, type ComponentType, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { HandOverDialog } from '@/components/handover/hand-over-dialog';
import { useRead } from '@/components/services/use-read';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Checkbox } from '@/components/ui/checkbox';
import { API, withParameters } from '@/lib/navigation/paths';
import { FINDING_KINDS, type Finding, type FindingKind } from '@/lib/reports/findings/finding';
import { canFixTogether, labelOfFixes, readyAmong } from '@/lib/reports/findings/one-fix';
import {
  AcceptButton,
  AcceptDialog,
  ReopenButton,
  ReopenDialog,
  whyNotAcceptable,
  type FindingsDialogProps,
} from './acceptance';
import { FindingRows, keyOf, moveAmongBoxes } from './finding-rows';
import { FixButton, JobLink, nameOf } from './fix-button';
import { FixDialog } from './fix-dialog';
import { useSelection } from './use-selection';

/** Up to this many findings of a kind keep buttons of their own. */
export const FEW = 5;
const SHOWN_AT_FIRST = 50;
const SHOWN_EACH_TIME = 200;

const number = (amount: number): string => amount.toLocaleString('en-US');

interface GroupProps {
  kind: FindingKind;
  total: number;
  /** These may be only the first of them. */
  findings: Finding[];
  areAccepted?: boolean;
}

/** Gives the fix whose page is the same for all that have one. */
function sharedJob(findings: Finding[]): Finding['fix'] {
  const [first, ...rest] = findings.flatMap(({ fix }) => (fix?.href ? fix : []));
  return rest.length > 0 && rest.every(({ href }) => href === first?.href) ? first : undefined;
}

function rowActions(finding: Finding, isAmongFew: boolean, hasSharedJob: boolean): ReactNode {
  const { fix, kind, subject } = finding;
  const handOver = kind === 'missing-definer' && 'user' in subject && (
    <DialogButton
      small
      aria-label={`Hand over: ${nameOf(subject)}`}
      dialog={(close) => <HandOverDialog definer={subject} onClose={close} />}
    >
      Hand over
    </DialogButton>
  );
  const isOnlyLink = !!fix?.href && !fix.intent;
  const link = fix?.href && !hasSharedJob && <JobLink fix={fix} />;
  const button = fix && !isOnlyLink && (isAmongFew || !canFixTogether(finding)) && <FixButton {...finding} />;
  const accept = isAmongFew && <AcceptButton finding={finding} />;
  return (
    (handOver || link || button || accept) && (
      <>
        {handOver}
        {link}
        {button}
        {accept}
      </>
    )
  );
}

/** Lists the findings of one kind, with what can be done to those that are selected. */
export function FindingGroup({ kind, total, findings: first, areAccepted }: GroupProps): ReactNode {
  const selection = useSelection();
  const [most, setMost] = useState(SHOWN_AT_FIRST);
  // The dialog keeps the findings that it opened with, so that a live page cannot add to them.
  const [opened, setOpened] = useState<{ Dialog: ComponentType<FindingsDialogProps>; findings: Finding[] }>();
  const needsRest = total > first.length && (selection.includesUnseen || most > first.length);
  const rest = useRead<Finding[]>(needsRest ? withParameters(API.findings, { kind, total }) : undefined);
  const isLoading = needsRest && (rest.loading || !rest.data);
  const findings = (!isLoading && rest.data) || first;
  const selected = findings.filter((finding) => selection.has(keyOf(finding)));
  const selectedCount = selected.length + (isLoading && selection.includesUnseen ? total - first.length : 0);
  const shown = findings.slice(0, most);
  const job = sharedJob(findings);

  const { title } = FINDING_KINDS[kind];
  const action = (
    label: string,
    Dialog: ComponentType<FindingsDialogProps>,
    whyNot?: string,
    chosen = selected,
  ): ReactNode => (
    <Button
      small
      aria-label={`${label}: ${title}`}
      busy={isLoading && !rest.failure && selection.includesUnseen}
      unavailable={
        selectedCount === 0 ? 'Select findings first.' : (whyNot ?? (isLoading ? rest.failure?.message : undefined))
      }
      onClick={() => setOpened({ Dialog, findings: chosen })}
    >
      {label}
    </Button>
  );
  const fixable = selected.filter(canFixTogether);
  const fixLabel = labelOfFixes(fixable.length > 0 ? fixable : findings.filter(canFixTogether));
  const ready = readyAmong(fixable.length > 0 ? fixable : findings);
  const whyNoFix = fixable.length === 0 ? 'None of these has a fix that can join others.' : undefined;

  return (
    <>
      <div onKeyDown={moveAmongBoxes}>
        {total > 1 && (
          <div className="flex flex-wrap items-center gap-x-3 gap-y-1.5 border-t bg-raised px-4 py-1.5 md:sticky md:top-0 md:z-10">
            <label className="flex h-6 items-center gap-3">
              <Checkbox
                aria-label={`Select all ${number(total)}: ${title}`}
                className="indeterminate:bg-accent indeterminate:bg-clip-content indeterminate:px-0.5 indeterminate:py-[5px]"
                checked={selectedCount >= total}
                ref={(box) => void (box && (box.indeterminate = selectedCount > 0 && selectedCount < total))}
                onChange={selection.setAll}
              />
              Select all {number(total)}
            </label>
            <span aria-live="polite" className="mr-auto text-muted">
              {selectedCount > 0 && `${number(selectedCount)} selected`}
            </span>
            <span className="flex flex-wrap gap-1">
              {areAccepted ? (
                action('Reopen selected', ReopenDialog)
              ) : (
                <>
                  <JobLink fix={job} />
                  {ready.length > 0 &&
                    action(`${labelOfFixes(ready)} (${number(ready.length)} ready)`, FixDialog, whyNoFix, ready)}
                  {findings.some(canFixTogether) && action(fixLabel, FixDialog, whyNoFix)}
                  {action('Accept selected', AcceptDialog, whyNotAcceptable(kind))}
                </>
              )}
            </span>
          </div>
        )}
        <FindingRows
          findings={shown}
          selection={total > 1 ? selection : undefined}
          actionsOf={(finding) =>
            areAccepted ? total <= FEW && <ReopenButton finding={finding} /> : rowActions(finding, total <= FEW, !!job)
          }
        />
      </div>
      {needsRest && rest.failure && (
        <Callout
          tone="danger"
          className="m-4"
          action={
            <Button small onClick={rest.retry}>
              Try again
            </Button>
          }
        >
          The rest could not be read. {rest.failure.message}
        </Callout>
      )}
      {total > shown.length && (
        <p className="flex flex-wrap items-center gap-3 border-t px-4 py-2 text-muted">
          {number(shown.length)} of {number(total)} are shown.
          <Button small busy={isLoading && !rest.failure} onClick={() => setMost(most + SHOWN_EACH_TIME)}>
            Show more
          </Button>
        </p>
      )}
      {opened && (
        <opened.Dialog
          findings={opened.findings}
          onClose={() => setOpened(undefined)}
          onApplied={() => selection.setAll(false)}
        />
      )}
    </>
  );
}
