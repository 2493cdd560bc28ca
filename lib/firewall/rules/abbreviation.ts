import { createHash } from 'node:crypto';
import { ABBREVIATION_MARK } from './length';

export function fingerprintOf(digest: string): string {
  return createHash('sha256').update(digest).digest('hex');
}

/** A digest too long to store keeps its start, for people, and the hash of the whole, for matching. */
export function abbreviated(digest: string, mostCharacters: number): string {
  if (digest.length <= mostCharacters) return digest;
  const head = digest.slice(0, Math.min(mostCharacters - 100, 2000));
  const lastWholeToken = head.slice(0, Math.max(0, head.lastIndexOf(' ')));
  const endsInsideName = lastWholeToken.split('`').length % 2 === 0;
  const start = endsInsideName ? lastWholeToken.slice(0, lastWholeToken.lastIndexOf('`')).trimEnd() : lastWholeToken;
  return `${start} ${ABBREVIATION_MARK}${fingerprintOf(digest)} */`;
}
