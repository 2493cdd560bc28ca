'use client';

import clsx from 'clsx';
import { Database, LogOut, SunMoon } from 'lucide-react';
import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';
import { answered, useServices } from '@/components/services/services';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Link } from '@/components/ui/link';
import { accountLabel } from '@/lib/names/account';
import { accountPath, SECTIONS } from '@/lib/routes/paths';
import type { Situation } from '@/lib/server/facts';
import { Logo } from './logo';
import { PaletteButton } from './palette-button';

export interface Identity {
  serverName: string;
  user: string;
  hasOtherServers: boolean;
}

function toggleTheme(): void {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = dark ? 'light' : 'dark';
  document.cookie = `portcullis-theme=${root.dataset.theme}; path=/; max-age=31536000; samesite=lax`;
}

export function Header({ identity, situation }: { identity: Identity; situation?: Situation }): ReactNode {
  const { signOut } = useServices();
  const section = `/${usePathname().split('/')[1]}`;
  const server = situation?.server;
  return (
    <header className="border-b bg-panel">
      <div className="mx-auto flex min-h-12 max-w-[88rem] flex-wrap items-center gap-x-4 gap-y-1 px-4 py-1.5 sm:px-6">
        <Link href="/" className="flex">
          <Logo />
        </Link>
        <nav aria-label="Main" className="flex flex-wrap gap-0.5 max-md:order-last">
          {Object.entries(SECTIONS).map(([href, label]) => (
            <Link
              key={href}
              href={href}
              aria-current={href === section ? 'page' : undefined}
              className={clsx(
                'rounded-md px-2.5 py-1.5 font-medium -outline-offset-2',
                href === section ? 'bg-raised' : 'text-muted hover:text-ink',
              )}
            >
              {label}
            </Link>
          ))}
        </nav>
        <div className="ml-auto flex min-w-0 flex-wrap items-center gap-x-3 text-xs">
          <span className="flex items-center gap-1.5" title={server?.location}>
            <Database className="size-3.5 text-muted" />
            <b className="max-w-48 truncate font-semibold">{identity.serverName}</b>
            {server && <span className="text-muted">MySQL {server.version.split('-')[0]}</span>}
            {server && server.readOnly !== 'no' && (
              <Badge tone="warning" title={`${server.readOnly} is ON`}>
                Read-only
              </Badge>
            )}
            {server && !server.encrypted && <Badge tone="warning">No TLS</Badge>}
          </span>
          {identity.hasOtherServers && (
            <Link href="/login" className="link">
              Switch
            </Link>
          )}
          {situation && (
            <Link
              href={accountPath(situation.operator.name)}
              className="max-w-56 truncate font-mono text-muted hover:text-ink"
            >
              {accountLabel(situation.operator.name)}
            </Link>
          )}
          <span data-commands className="flex">
            <PaletteButton />
            <Button
              variant="quiet"
              small
              aria-label="Switch between light and dark"
              title="Light or dark"
              onClick={toggleTheme}
            >
              <SunMoon />
            </Button>
            <Button
              variant="quiet"
              small
              aria-label="Sign out"
              title="Sign out"
              onClick={() => answered(signOut()).then(() => location.assign('/login'))}
            >
              <LogOut />
            </Button>
          </span>
        </div>
      </div>
    </header>
  );
}
