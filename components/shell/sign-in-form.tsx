'use client';

import { useState, type ReactNode, type SyntheticEvent } from 'react';
import { answered, useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { SecretField, SelectField, TextField } from '@/components/ui/fields';
import { firstOf } from '@/lib/base/util/lists';
import type { ServerSignIn } from '@/lib/entry/console/sign-in';
import { ServerTicks } from './server-ticks';
import { SignInResults } from './sign-in-results';

interface SignInFormProps {
  servers: string[];
  user?: string;
  onSignedIn(server: string): void;
}

/**
 * Each sign-in replaces the cookie that it was sent with, so of two at once, one would be lost. Browsers have locks
 * only for HTTPS and loopback.
 */
async function oneTabAtATime<Answer>(send: () => Promise<Answer>): Promise<Answer> {
  return isSecureContext ? navigator.locks.request('sign-in', send) : send();
}

export function SignInForm({ servers, user = '', onSignedIn }: SignInFormProps): ReactNode {
  const { signIn, server: asked } = useServices();
  const server = servers.includes(asked.name) ? asked.name : firstOf(servers);
  const [form, setForm] = useState({ server, user, password: '', fresh: '', repeated: '' });
  const [ticked, setTicked] = useState<string[]>([]);
  const [tried, setTried] = useState<ServerSignIn[]>();
  /** The operator goes on to the server that they chose at first, if any try signs in to it. */
  const [wanted, setWanted] = useState<string>();
  /** An earlier try signed in to this server. */
  const [entered, setEntered] = useState<string>();
  const [expired, setExpired] = useState(false);
  const [message, setMessage] = useState<string>();
  const [busy, setBusy] = useState(false);
  const field = (name: keyof typeof form) => ({
    value: form[name],
    onChange: (value: string) => setForm((now) => ({ ...now, [name]: value })),
  });

  const submit = async (event: SyntheticEvent): Promise<void> => {
    event.preventDefault();
    if (expired && form.fresh !== form.repeated) return setMessage('The two new passwords differ.');
    setBusy(true);
    const also = expired ? [] : ticked.filter((name) => name !== form.server);
    const answer = await answered(
      oneTabAtATime(() =>
        signIn({
          server: form.server,
          also,
          user: form.user,
          password: form.password,
          newPassword: expired ? form.fresh : undefined,
        }),
      ),
    );
    if (answer.ok && also.length > 0) {
      setBusy(false);
      setMessage(undefined);
      setWanted(wanted ?? form.server);
      return setTried(answer.value);
    }
    const result = answer.ok ? await answered(firstOf(answer.value).result) : answer;
    if (result.ok) return onSignedIn(form.server === wanted ? wanted : (entered ?? form.server));
    setBusy(false);
    setExpired(result.kind === 'password-expired');
    setMessage(result.message);
  };

  if (tried) {
    const tryAgain = (failed: string[], signedIn: string | undefined): void => {
      setForm({ ...form, server: firstOf(failed) });
      setTicked(failed.slice(1));
      setEntered(signedIn);
      setTried(undefined);
    };
    const changePassword = (server: string, signedIn: string | undefined): void => {
      tryAgain([server], signedIn);
      setExpired(true);
      setMessage(`This password has expired on ${server}. Choose a new one for that server.`);
    };
    return (
      <SignInResults
        {...{ tried, wanted, entered }}
        onContinue={onSignedIn}
        onTryAgain={tryAgain}
        onExpired={changePassword}
      />
    );
  }
  return (
    // The method is POST, so that a submit before the scripts have loaded cannot put the password in the URL.
    <form method="post" className="space-y-4" onSubmit={submit}>
      <noscript>
        <div className="mb-4">
          <Callout tone="warning">Signing in needs JavaScript. Switch it on for this site.</Callout>
        </div>
      </noscript>
      {message && (
        <Callout alert tone={expired ? 'warning' : 'danger'}>
          {message}
        </Callout>
      )}
      {expired ? (
        <>
          <SecretField label="New password" autoFocus {...field('fresh')} />
          <SecretField label="Repeat it" {...field('repeated')} />
        </>
      ) : (
        <>
          {servers.length > 1 && (
            <SelectField
              label="Server"
              options={servers.map((name): [string, string] => [name, name])}
              {...field('server')}
            />
          )}
          <TextField label="User" autoComplete="username" autoFocus={!user} {...field('user')} />
          <SecretField label="Password" autoComplete="current-password" {...field('password')} />
          {servers.length > 1 && (
            <ServerTicks servers={servers} chosen={form.server} ticked={ticked} onChange={setTicked} />
          )}
        </>
      )}
      <Button type="submit" variant="primary" className="w-full" busy={busy}>
        {expired ? 'Change password and sign in' : 'Sign in'}
      </Button>
      {entered !== undefined && (
        <Button className="w-full" onClick={() => onSignedIn(entered)}>
          Continue without it
        </Button>
      )}
    </form>
  );
}
