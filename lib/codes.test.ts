import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { NOTICE_LEVELS } from '@/lib/base/plan/notice-codes';
import { FINDING_KINDS } from '@/lib/reports/findings/finding';

// Scripts rely on these codes. Add a new one here, but never remove or rename one that was released.
const NOTICE_CODES = `
  access-change-unknown access-exceeded-between-steps access-gained access-lost access-missing-between-steps
  access-through-definer access-unchanged account-already-in-state account-exists adapted-to-server
  allowlist-may-be-incomplete allowlist-settled allowlist-settled-unknown allowlist-unsettled
  ambiguous-connection-killed ambiguous-connections-left-open anonymous-account cannot-kill-connections
  client-addresses-unknown clone-grants-left-out clone-incomplete cloud-accounts-skipped column-grants-redundant
  concurrent-change-overwritten connections-killed connections-lack-new-access connections-left-behind
  connections-may-outlive-end connections-unseen connections-without-account current-grants-unknown database-exists
  database-grant-hidden database-grant-is-pattern database-grant-never-matches database-grant-unescaped
  database-missing database-names-kept database-names-respelled definer-loses-access definer-objects-orphaned
  deleted-profile-has-members dependents-unknown dismissed-statement-ignored dropped-name-stays-in-profile
  dropped-role-can-sign-in dropped-role-has-password end-may-not-replicate end-stops-at-failover end-time-not-copied
  end-time-not-restored end-time-on-locked-account end-time-remains end-time-removed end-time-scheduled
  end-time-unreliable enterprise-matches-exactly entries-declined entries-left-out escaped-grant-ignored
  event-definer-lost excess-role-kept existing-account-may-change failed-login-lock-cleared
  failed-login-tracking-incomplete file-read-with-doubts firewall-disabled firewall-not-compared firewall-uninstalled
  firewall-unreadable-on-rename firewall-upgraded functions-installed-as-procedures gateway-behind gateway-outdated
  gateway-required gateway-silent gateways-end-connections gateways-unchecked grant-table-edits-loaded
  handover-alters-database handover-has-gap handover-incomplete handover-leaves-grants handover-locks-tables
  handover-may-not-replicate
  new-definer-has-more new-definer-lacks-privileges new-definer-needs-unknown objects-handed-over
  group-without-members history-write-denied history-write-failed history-writer-role-needed host-name-not-resolved
  imported-database-patterns inbox-unreadable invalid-name-exists later-privileges-kept leftover-rows-removed
  locked-without-password matching-loosened matching-tightened narrowing-limits needs-reload new-name-in-profile
  no-definer-objects no-password no-password-while-locked no-unlearned-statements not-in-snapshot
  outside-end-time outside-second-password
  user-has-no-account similar-names-left locked-definer-still-runs locked-account-still-reachable account-kept
  account-kept-differs replica-differs password-copied already-rotated rotation-may-be-missed
  absent-dropped accounts-not-pruned accounts-pruned passwords-not-read passwords-read-on-apply plugin-differs
  privileges-of-other-version roles-not-pruned spared-from-pruning still-without-password accounts-unlocked lock-kept
  absent-namesakes-left database-name-reaches-others
  second-password-pushed-out expired-password-works-again passwords-swapped old-password-in-use old-password-use-unknown
  old-password-use-unchecked
  old-password-sign-ins old-password-log-incomplete replication-password-rotated replication-password-discarded
  old-name-kept-for-connections own-account-changed own-credential-kept own-password-changed own-roles-skipped
  partial-revokes-inherited password-too-long-for-replication passwords-kept passwords-replaced plugin-not-loaded
  profile-mode-not-restored profile-off-during-reload profiles-not-in-file protection-defeated protection-lost
  protection-not-enforced protection-starts protection-unknown proxy-grants-orphaned random-password-length-raised
  random-password-shown-once read-back-differs read-back-failed recorded-rules-unknown recorded-rules-unstored
  recorded-without-code recording-loads-stored-rules reload-activates-stored-rules reload-drops-unsaved-rules
  removed-rule-may-return rename-reloads-grant-tables replica-connections-unseen replication-account-changed
  replication-account-may-be-used revoke-is-permanent risky-rules-added risky-rules-allowed role-already-permanent
  roles-not-followed revoke-waits revoke-reaches-replicas
  role-can-sign-in role-exists role-members-unknown role-memberships-ended role-not-active rollback-rule-missing
  rule-table-missing rule-table-unqualified rules-need-review rules-not-normalised rules-removed
  default-database-kept privilege-missing rehearsal-account-left rehearsal-failed rehearsal-skipped rules-not-prepared
  replica-may-lack-table rules-confirmed rules-unconfirmed init-connect-kept
  all-connections-ended replica-may-stop replica-stopped replicas-not-chosen replication-ring
  rules-spelled-differently rules-too-long-for-enterprise savepoints-need-rules server-is-replica sign-in-changed sign-in-created sign-in-lost
  sign-in-rerouted sign-in-restored sign-in-still-barred stored-rules-not-loaded sweeper-on-replica
  sweeper-set-up system-account-reverted password-not-revertible
  marked-as-expected several-reverted
  kept-password-unchecked second-password-lost proxying-lost clients-without-tls clients-unseen other-hosts-unchanged
  clients-may-be-refused password-lifetime-restarted handover-reaches-replicas password-history-cleared
  table-listings-narrowed tolerant-matching-needs-upgrade trainer-not-member undo-conflicts undo-on-other-server
  undo-outcome-unknown unescaped-grant-reaches-others unlearned-statements unsaved-rules-saved unusual-name-created
  untouched-writes untouched-writes-unknown variable-not-persisted watcher-account-needed no-longer-unused`;
const FINDING_CODES = `
  anonymous blocks-upgrade cannot-sign-in defeated deprecated-plugin enforcement-unknown exact-matching expiring
  firewall-incomplete firewall-outdated gateway-behind gateway-cannot-store gateway-unheard gone-object hidden-grant
  rehearsal-account copied-grants grants-to-revoke
  inactive-role least-privilege leftover leftover-in-effect missing-definer no-password no-password-expiry
  no-password-validation not-ending open-and-powerful outlived-end recording rule-never-matches
  second-password shadowed
  sweeper-needs-repair tls-optional unloaded-edits unused-account unused-role watcher-failing watcher-stopped`;

const words = (text) => text.trim().split(/\s+/);

function sourceOf(isWanted) {
  const files = readdirSync('lib', { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file));
  return files
    .filter(isWanted)
    .map((file) => readFileSync(`lib/${file}`, 'utf8'))
    .join('');
}

describe.each([
  ['notice', NOTICE_LEVELS, NOTICE_CODES, (file) => !/notice-codes|reports\/findings/.test(file)],
  ['finding', FINDING_KINDS, FINDING_CODES, (file) => file.endsWith('-findings.ts')],
])('the %s codes', (_, registry, pinned, mayUseThem) => {
  test('are the pinned ones', () => {
    expect(Object.keys(registry).sort()).toEqual(words(pinned).sort());
  });

  test('are all in use', () => {
    const source = sourceOf(mayUseThem);
    expect(Object.keys(registry).filter((code) => !source.includes(`'${code}'`))).toEqual([]);
  });
});

test('the manual gives every finding code', () => {
  const manual = readFileSync('docs/findings.md', 'utf8');
  expect(words(FINDING_CODES).filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
});
