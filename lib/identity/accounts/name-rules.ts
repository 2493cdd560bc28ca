import { providerOf } from '@/lib/base/mysql/names/providers';

/** Returns why MySQL would refuse or silently alter a new user or role name, if it would. */
export function userNameProblem(user: string): string | undefined {
  if (/[\ud800-\udfff]/.test(user)) return 'MySQL would store an emoji or similar character as “?”. Leave it out.';
  if (/\p{Cc}/u.test(user)) return 'A name cannot hold line breaks or control characters.';
  if (user !== user.trim()) return 'MySQL would trim the space at the start or end. Leave it out.';
  if (user.length > 32) return `A name has at most 32 characters; this one has ${user.length}.`;
  if (/^'.*'$/.test(user)) return 'Leave out the quotes around the name: MySQL strips them at sign-in.';
  if (user.startsWith('mysql.')) return 'Names that start with “mysql.” are reserved for the server.';
  if (providerOf({ user }))
    return `${providerOf({ user })} keeps this name for itself, so Portcullis could not change the account afterwards.`;
  return undefined;
}

export function ipv4Number(text: string): number | undefined {
  const parts = text.split('.');
  if (parts.length !== 4 || !parts.every((part) => /^\d{1,3}$/.test(part) && Number(part) < 256)) return undefined;
  return parts.reduce((sum, part) => sum * 256 + Number(part), 0);
}

/** Reads a mask written as 24 or as 255.255.255.0. */
export function maskNumber(text: string): number | undefined {
  if (!/^\d+$/.test(text)) return ipv4Number(text);
  return Number(text) >= 1 && Number(text) <= 32 ? 2 ** 32 - 2 ** (32 - Number(text)) : undefined;
}

function maskProblem(host: string): string | undefined {
  const [addressText = '', maskText = '', ...rest] = host.split('/');
  const address = ipv4Number(addressText);
  if (address === undefined) return 'A mask works only with an IPv4 address, as in 10.0.0.0/24.';
  const mask = maskNumber(maskText);
  if (!mask || rest.length > 0) return 'Write the mask as /1 to /32, or like /255.255.255.0.';
  const network = (address & mask) >>> 0;
  if (network === address) return undefined;
  const dotted = [24, 16, 8, 0].map((shift) => (network >>> shift) & 255).join('.');
  return `No client can match this. Use the network address: ${dotted}/${maskText}.`;
}

function ipv6Problem(host: string): string | undefined {
  if (!URL.canParse(`http://[${host}]`)) return 'This is not an IPv6 address. Leave out any port.';
  const canonical = new URL(`http://[${host}]`).hostname.slice(1, -1);
  return canonical === host || host.includes('.') ? undefined : `MySQL compares addresses as text. Write ${canonical}.`;
}

/** MySQL stores even a host that no client can match, so a new one is checked here. It must be in lower case. */
export function hostProblem(host: string): string | undefined {
  if (host === '') return 'Enter a host, or % for any host.';
  if (host.length > 255) return 'A host has at most 255 characters.';
  if (host.includes('*')) return 'The wildcard is %, not *.';
  if (!/^(cloudsqlproxy~)?[a-z0-9._%:/\\-]+$/.test(host))
    return 'A host holds only a–z, digits and . - : / with % and _ as wildcards.';
  if (host.includes('/')) return maskProblem(host);
  if (host.includes(':') && !/[%_]/.test(host)) return ipv6Problem(host);
  if (/^\d+(\.\d+){3}$/.test(host) && ipv4Number(host) === undefined) return 'This is not an IPv4 address.';
  return undefined;
}

/** JavaScript and MySQL both use this to find a host that no IP address can match. Cloud SQL's proxy hosts hold a ~. */
export const HOST_NAME_PATTERN = '^(?!.*~)(.*[g-z-]|[^:%_]*[a-f][^:%_]*$|[^:]*[a-f][^:]*[.][^:]*$)';

export function isHostName(host: string): boolean {
  const matchesLocalhost = new RegExp(
    `^${host
      .replace(/[^a-z%_]/g, '#')
      .replaceAll('_', '.')
      .replace(/%+/g, '.*')}$`,
  ).test('localhost');
  return !matchesLocalhost && new RegExp(HOST_NAME_PATTERN).test(host);
}
