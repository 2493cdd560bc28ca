import type { BatchPreview, BatchResult, ServerResult } from '@/lib/changes/estate/model';
import { noticeJson, outcomeJson, passwordsJson, planJson } from './plan-json';
import type { NoticeJson, OutcomeJson, PasswordJson, PlanJson } from './plan-json';
import { standingJson, type StandingJson } from './standing-json';

export interface BatchJson {
  title: string;
  /** The id is null until the batch has run, and so are each server's `result` and `outcome`. */
  batchId: string | null;
  servers: (StandingJson & {
    plan: PlanJson | null;
    result: { code: ServerResult['state']; text: string } | null;
    outcome: OutcomeJson | null;
  })[];
  notices: NoticeJson[];
  passwords: PasswordJson[];
}

export function batchJson({ title, servers, notices }: BatchPreview, ran?: BatchResult): BatchJson {
  return {
    title,
    batchId: ran?.batchId ?? null,
    servers: servers.map(({ server, standing, preview }) => {
      const result = ran?.servers.find((each) => each.server === server);
      return {
        ...standingJson(server, result?.standing ?? standing),
        plan: preview ? planJson(preview) : null,
        result: result ? { code: result.state, text: result.message } : null,
        outcome: result?.outcome ? outcomeJson(result.outcome) : null,
      };
    }),
    notices: notices.map(noticeJson),
    passwords: passwordsJson(ran?.passwords ?? []),
  };
}
