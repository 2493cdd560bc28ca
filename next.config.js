/** @type {import('next').NextConfig} */
export default {
  poweredByHeader: false,
  // The console is reached over loopback or a reverse proxy; compressing here only costs time.
  compress: false,
  images: { unoptimized: true },
  // `npm run typecheck` does this; the build stays quick.
  typescript: { ignoreBuildErrors: true },
  // Under `npm run dev`, Next would print each action's arguments, which can hold a password.
  logging: { serverFunctions: false },
  turbopack: { root: import.meta.dirname },
  // The real limits are in lib/console/request-guard.ts, which knows who is asking.
  experimental: { serverActions: { bodySizeLimit: '80mb' } },
};
