import { createContext, useContext } from 'react';
import type { ServerSignIn, SignInRequest } from '@/lib/entry/console/sign-in';
import type { BatchPreview, BatchResult } from '@/lib/changes/estate/model';
import type { ChangeResult } from '@/lib/changes/estate/results';
import type { VerdictWithPrivileges } from '@/lib/changes/least-privilege/inspect-missing';
import { SIGN_IN_FIRST, TOO_LARGE_FOR_MEMORY, type Result } from '@/lib/navigation/result';
import type { ServerLabel } from '@/lib/navigation/servers';
import type { Outcome, Preview } from '@/lib/base/plan/plan';
import type { Exported } from '@/lib/state/transfer/export';

/**
 * The root layout hands the server actions down, so that components need not import from app/. All but the first take
 * JSON.
 */
export interface Actions {
  signIn(request: SignInRequest): Promise<Result<ServerSignIn[]>>;
  signOut(request?: string): Promise<Result<null>>;
  preview(intent: string): Promise<Result<Preview>>;
  previewBatch(request: string): Promise<Result<BatchPreview>>;
  tryStatement(request: string): Promise<Result<VerdictWithPrivileges>>;
  export(request: string): Promise<Result<Exported>>;
  injectSample(request?: string): Promise<Result<string>>;
  /** Until this is called, the console keeps a change's generated passwords, and shows them again after a reload. */
  forgetPasswords(attemptId: string): Promise<Result<null>>;
  /** These three give null while the change is still running. */
  apply(request: string): Promise<Result<ChangeResult | null>>;
  applyBatch(request: string): Promise<Result<ChangeResult | null>>;
  awaitApply(attemptId: string): Promise<Result<ChangeResult | null>>;
}

/** Makes every request name the page's own server, whatever the browser has signed in to since. */
export function actionsOn(server: string, { signIn, ...others }: Actions): Actions {
  const bound = Object.entries(others).map(([name, action]) => [
    name,
    (request = 'null') => action(`{"server":${JSON.stringify(server)},"request":${request}}`),
  ]);
  return { signIn, ...(Object.fromEntries(bound) as typeof others) };
}

/** An announcement says what became of a change, why it has no outcome, or that it has none yet. */
export type Announcement =
  ((Outcome | BatchResult) & { attemptId: string }) | { title: string; message: string } | 'running';

export interface Services extends Actions {
  /** A tab works on this one server for as long as it is open. */
  server: ServerLabel;
  /** These are all the configured servers. */
  servers: ServerLabel[];
  hasOtherServers: boolean;
  /** Gives a page's address on that server. */
  hrefOf(path: string): string;
  /** Opens an address from `hrefOf`, and shows at once that it is loading. */
  navigate(href: string, options?: { scroll?: boolean }): void;
  /** Shows the result of a change, on whatever page comes next. */
  announce(result: Announcement | undefined): void;
  /** Every `router.refresh()` goes inside this, so that a change of the URL can wait for it. */
  startRefresh(refresh: () => void): void;
  isRefreshing: boolean;
  /** When the sign-in has ended under an open page, this says why. */
  signInEnded: string | undefined;
  setSignInEnded(reason: string | undefined): void;
}

export const ServicesContext = createContext<Services | undefined>(undefined);

export function useServices(): Services {
  const services = useContext(ServicesContext);
  if (!services) throw new Error('This component needs Providers above it.');
  return services;
}

/** Turns a request that got no proper answer into a failure like any other. */
export async function answered<Value>(
  request: Promise<Result<Value>>,
  ifUnanswered = 'The console did not answer. Check your connection and try again.',
): Promise<Result<Value>> {
  try {
    return await request;
  } catch (error) {
    // The server turns a visitor's large request away before it reaches the action.
    if ((error as Error).message === SIGN_IN_FIRST)
      return { ok: false, kind: 'signed-out', message: 'Your sign-in has ended.' };
    if ((error as Error).message === TOO_LARGE_FOR_MEMORY)
      return { ok: false, kind: 'invalid', message: TOO_LARGE_FOR_MEMORY };
    return { ok: false, kind: 'unreachable', message: ifUnanswered };
  }
}
