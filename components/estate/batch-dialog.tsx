'use client';

import clsx from 'clsx';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { ApplyProgress } from '@/components/change/apply-progress';
import { DialogFooter, useReadAgain } from '@/components/change/batch-receipt';
import { BatchResults } from '@/components/change/batch-results';
import { Frame } from '@/components/change/change-form';
import { confirmLeaving } from '@/components/change/use-leave-guard';
import { useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Dialog } from '@/components/ui/dialog';
import { CheckField, TextField } from '@/components/ui/fields';
import { isDangerous } from '@/lib/base/plan/plan';
import { without } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { fateOf, splitPreview } from '@/lib/changes/estate/fold';
import { isLeft } from '@/lib/changes/estate/results';
import type { PersonOnServer } from '@/lib/reports/person/model';
import { BatchPreviewView } from './batch-preview';
import { ServerChoice } from './server-choice';
import { silentAmong, useBatch, type BatchOptions, type BatchState } from './use-batch';

export interface PersonProps {
  user: string;
  /** These are all the configured servers, in order. */
  servers: PersonOnServer[];
}

export type PersonDialogProps = PersonProps & { onClose(): void };

interface Submit {
  /** The button adds the number of servers to these words. */
  verb: string;
  destructive?: boolean;
}

function NotTicked({ names }: { names: string[] }): ReactNode {
  return names.length > 0 && <p className="text-xs text-muted">Not ticked, and not looked at: {listed(names, 8)}.</p>;
}

function PreviewPanel({ batch, unticked }: { batch: BatchState; unticked: string[] }): ReactNode {
  const { preview, stale, failure } = batch;
  const hasUnknown = preview?.servers.some(({ standing }) => standing.kind === 'unknown');
  return (
    <section aria-label="SQL preview" aria-busy={stale} className="space-y-2">
      <div className="mb-1 flex h-5 items-center justify-between gap-2">
        <h3 className="font-semibold">{batch.results.length > 0 ? 'Still to run' : 'SQL'}</h3>
        {(hasUnknown || failure) && !batch.applying && (
          <Button small busy={stale} onClick={batch.askAgain}>
            Ask again
          </Button>
        )}
      </div>
      {preview ? (
        <BatchPreviewView {...preview} />
      ) : (
        <p className="rounded-md border border-dashed px-3 py-5 text-center text-muted">
          {stale ? 'Planning…' : (failure?.message ?? 'Tick at least one server.')}
        </p>
      )}
      {preview && <NotTicked names={unticked} />}
    </section>
  );
}

function Footer({ batch, verb, destructive, onClose }: Submit & { batch: BatchState; onClose(): void }): ReactNode {
  const { preview, acknowledged, applying, canSubmit, stale, lastFailure } = batch;
  const [givesReason, setGivesReason] = useState(!!batch.reason);
  const fates = preview?.servers.map(fateOf) ?? [];
  const changed = fates.filter((fate) => fate === 'runs').length;
  const missed = fates.filter((fate) => fate === 'unknown' || fate === 'blocked').length;
  const risky =
    preview?.servers.flatMap((each) => (each.preview && isDangerous(each.preview) ? each.server : [])) ?? [];
  const plans = preview?.servers.flatMap((each) => each.preview ?? []) ?? [];
  const onlyChecks = canSubmit && plans.every(({ steps }) => steps.length === 0);
  const onlyEnds = canSubmit && plans.every((plan) => splitPreview(plan).shared.steps.length === 0);
  const action = onlyEnds ? 'End the connections' : verb;
  const label = changed > 0 ? `${action} on ${count(changed, 'server')}` : action;
  return (
    <DialogFooter>
      {lastFailure && (
        <Callout alert tone="danger">
          {lastFailure.message}
        </Callout>
      )}
      {canSubmit && missed > 0 && (
        <p className="text-xs font-medium text-warn">
          This leaves {count(missed, 'ticked server')} unfinished. You can run it again afterwards.
        </p>
      )}
      {canSubmit && acknowledged !== undefined && (
        <CheckField
          label="I understand the risk"
          hint={risky.length > 0 && `It is shown in red for ${listed(risky)}.`}
          className={clsx('font-medium', batch.revealed && !acknowledged && 'text-danger')}
          value={acknowledged}
          onChange={batch.setAcknowledged}
        />
      )}
      {givesReason && (
        <TextField
          label="Reason"
          hint="Kept in each server’s history."
          autoFocus={!batch.reason}
          maxLength={1000}
          value={batch.reason}
          onChange={batch.setReason}
        />
      )}
      {applying && <ApplyProgress unit="server" />}
      <div className="flex flex-wrap justify-end gap-2">
        {!givesReason && !applying && (
          <Button variant="quiet" className="mr-auto -ml-3" onClick={() => setGivesReason(true)}>
            Add a reason
          </Button>
        )}
        <Button onClick={onClose}>{applying ? 'Hide, and let it run' : 'Cancel'}</Button>
        <Button
          type="submit"
          variant={destructive && !onlyChecks ? 'danger' : 'primary'}
          className="max-w-full shrink! aria-busy:cursor-progress aria-busy:opacity-100"
          busy={applying}
          unavailable={canSubmit || stale || batch.problems.length > 0 ? undefined : 'There is nothing to apply.'}
          {...(stale && { 'aria-disabled': true, 'aria-busy': true, onClick: undefined })}
        >
          <span className="truncate">{onlyChecks ? 'Check the servers' : label}</span>
        </Button>
      </div>
    </DialogFooter>
  );
}

function Results({ batch, unticked, onClose }: { batch: BatchState; unticked: string[]; onClose(): void }): ReactNode {
  // The button that had the focus is gone, and the dialog may be scrolled to where it was.
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => {
    top.current?.focus({ preventScroll: true });
    top.current?.closest('dialog')?.scrollTo(0, 0);
  }, []);
  const isUnfinished = batch.results.some(isLeft);
  const shown = batch.results.map(({ server }) => server);
  return (
    <div ref={top} tabIndex={-1} className="space-y-4 outline-none">
      <BatchResults results={batch.results} />
      <NotTicked names={without(unticked, shown)} />
      <DialogFooter>
        <div className="flex justify-end gap-2">
          {isUnfinished && <Button onClick={onClose}>Leave it unfinished</Button>}
          <Button variant="primary" onClick={isUnfinished ? batch.askAgain : onClose}>
            {isUnfinished ? 'Run again' : 'Done'}
          </Button>
        </div>
      </DialogFooter>
    </div>
  );
}

interface BatchDialogProps extends Submit, Omit<BatchOptions, 'ticked' | 'unanswered'> {
  servers: PersonOnServer[];
  /** A change that gives access starts with no server, and any other with them all, so that none is forgotten. */
  startsUnticked?: boolean;
  /** Warns of what follows from leaving these servers out. */
  caution?(unticked: string[]): ReactNode;
  children: ReactNode;
}

/** This is the frame of a change to several servers: its fields, the servers, one preview, and then the results. */
export function BatchDialog({
  servers,
  startsUnticked,
  verb,
  destructive,
  caution,
  children,
  ...options
}: BatchDialogProps): ReactNode {
  const names = servers.map(({ server }) => server);
  const [ticked, setTicked] = useState(startsUnticked ? [] : names);
  const [edited, setEdited] = useState(false);
  const batch = useBatch({ ...options, ticked, unanswered: silentAmong(servers) });
  const { announce } = useServices();
  const readAgain = useReadAgain();
  const unticked = without(names, ticked);
  const close = (): void => {
    options.onClose();
    if (batch.applying) return announce('running');
    // Not sooner: if this tab's own server went down, the page gives way to an error, and the dialog with it.
    if (batch.results.length > 0) readAgain();
  };
  const isFinished = batch.showsResults && !batch.results.some(isLeft);
  const holdsWork = !isFinished && (edited || batch.results.length > 0);
  return (
    <Dialog
      title={options.title}
      wide={!batch.showsResults}
      onClose={close}
      mayDismiss={() => !holdsWork || confirmLeaving()}
    >
      {batch.showsResults ? (
        <Results batch={batch} unticked={unticked} onClose={close} />
      ) : (
        <Frame change={batch} className="space-y-4" onEdit={() => setEdited(true)}>
          <div className="grid grid-cols-1 items-start gap-x-6 gap-y-4 lg:grid-cols-[20rem_minmax(0,1fr)]">
            <fieldset disabled={batch.applying} className="min-w-0 space-y-4">
              {children}
              <ServerChoice servers={names} ticked={ticked} onChange={setTicked} />
              {ticked.length > 0 && caution?.(unticked)}
            </fieldset>
            <PreviewPanel batch={batch} unticked={unticked} />
          </div>
          <Footer {...{ batch, verb, destructive }} onClose={close} />
        </Frame>
      )}
    </Dialog>
  );
}
