/** @type {import('next').NextConfig} */
export default {
  poweredByHeader: false,
  // The console is reached over loopback or a reverse proxy; compressing here only costs time.
  compress: false,
  images: { unoptimized: true },
  // Otherwise every page would wait for the logo to be checked again.
  headers: () => [{ source: '/icon.svg', headers: [{ key: 'cache-control', value: 'max-age=86400' }] }],
  // `npm run typecheck` does this; the build stays quick.
  typescript: { ignoreBuildErrors: true },
  // Under `npm run dev`, Next would print each action's arguments, which can hold a password.
  logging: { serverFunctions: false },
  turbopack: { root: import.meta.dirname },
  // The real limits are in lib/entry/console/request-guard.ts, which knows who is asking.
  experimental: { serverActions: { bodySizeLimit: '80mb' } },
};
