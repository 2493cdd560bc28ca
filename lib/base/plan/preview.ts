import { createHash } from 'node:crypto';
import { accountKey } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { Plan, Preview, ShownStep, Step } from './plan';

export function showStep({ sql, summary, irreversible, isRehearsal }: Step): ShownStep {
  return { sql: sql.display, summary, irreversible, ...(isRehearsal && { isRehearsal }) };
}

/** The fingerprint covers the plan, the operator and the server. It travels to the browser, so it covers no secret. */
export function toPreview(
  { title, steps, notices, problems, comparison, choices = [], subjects, remark }: Plan,
  { server, operator }: PlanContext,
): Preview {
  const shown = steps.map(showStep);
  const basis = [
    server.location,
    accountKey(operator.name),
    steps.filter((step) => !step.volatile).map(showStep),
    notices.filter((notice) => !notice.volatile || notice.level === 'danger'),
    problems,
    ...(remark ? [subjects.expects, subjects.undoes] : []),
  ];
  const fingerprint = createHash('sha256').update(JSON.stringify(basis)).digest('base64url');
  const renamed = subjects.renamed && { from: subjects.renamed.from, to: subjects.renamed.to };
  const parts = { notices, problems, comparison, choices, renamed, ...(remark && { remark }) };
  return { title, server: server.name, steps: shown, ...parts, fingerprint };
}
