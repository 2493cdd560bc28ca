import { listed } from '@/lib/base/util/words';
import type { Standing } from '@/lib/changes/estate/model';

export interface StandingJson {
  server: string;
  standing: {
    code: Standing['kind'];
    text: string;
    cause: Extract<Standing, { kind: 'unknown' }>['cause'] | null;
    duplicateOf: string | null;
    sources: string[];
    through: string | null;
  };
}

export function describeStanding(standing: Standing): string {
  switch (standing.kind) {
    case 'direct':
      return '';
    case 'unknown':
      return `Unknown: ${standing.message}`;
    case 'duplicate':
      return `This is the same server as ${standing.of}.`;
    case 'replica':
      return `This is a replica of ${standing.through ?? listed(standing.sources)}.`;
  }
}

/** Every row of a `servers` list starts with these fields. */
export function standingJson(server: string, standing: Standing): StandingJson {
  return {
    server,
    standing: {
      code: standing.kind,
      text: describeStanding(standing),
      cause: standing.kind === 'unknown' ? standing.cause : null,
      duplicateOf: standing.kind === 'duplicate' ? standing.of : null,
      sources: standing.kind === 'replica' ? standing.sources : [],
      through: (standing.kind === 'replica' && standing.through) || null,
    },
  };
}
