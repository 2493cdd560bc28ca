/** Each code names one situation, and has one level. Scripts rely on the codes, so none is renamed or reused. */
export const NOTICE_LEVELS = {
  // Any change
  'server-is-replica': 'warning', // The server is a replica, so the change does not reach its source.
  'own-account-changed': 'danger', // The change is to the account that the operator is signed in with.
  'read-back-differs': 'warning', // Every statement ran, but the server is not as planned.
  'read-back-failed': 'warning', // Every statement ran, but the result could not be read.

  // Impact
  'access-gained': 'info', // Some accounts gain privileges.
  'access-lost': 'warning', // Some accounts lose privileges.
  'access-unchanged': 'info', // No other notice of this section applies, and the effect of every step is known.
  'access-change-unknown': 'info', // The operator cannot read who gains or loses access.
  'sign-in-created': 'info', // New accounts can sign in.
  'sign-in-restored': 'warning', // Existing accounts can sign in, and could not before.
  'sign-in-lost': 'warning', // Accounts can no longer sign in.
  'sign-in-changed': 'warning', // The name, password, plugin, TLS requirement or limits of a sign-in change.
  'sign-in-still-barred': 'info', // Accounts still cannot sign in, although the plan changes how they would.
  'sign-in-rerouted': 'warning', // MySQL will match some clients to another account.
  'connections-left-behind': 'warning', // Open connections keep or lose access that a new connection would not.
  'connections-lack-new-access': 'info', // Open connections get new access only when they reconnect.
  'connections-without-account': 'warning', // Connections of a renamed or dropped name may be this account's.
  'connections-unseen': 'warning', // The operator cannot see the connections that may be left behind.
  'replica-connections-unseen': 'info', // Connections to the server's replicas may be left behind too.
  'replication-account-changed': 'danger', // Replication uses an account whose sign-in or privileges change.
  'replication-account-may-be-used': 'warning', // The same, for an account that is not seen in use.
  'access-through-definer': 'warning', // A view or routine exposes a table to accounts without a privilege on it.
  'definer-loses-access': 'warning', // A view or routine loses access to a table that it uses.
  'rename-reloads-grant-tables': 'warning', // FLUSH PRIVILEGES follows a rename, so that MySQL ranks the new host.
  'needs-reload': 'warning', // MySQL's memory lags behind the change, and the plan cannot mend that.
  'access-missing-between-steps': 'warning', // No order of the steps avoids a gap in access.
  'access-exceeded-between-steps': 'warning', // No order of the steps avoids an excess of access.

  // Accounts
  'account-exists': 'warning', // An account to create exists, and is left as it is.
  'existing-account-may-change': 'warning', // CREATE USER IF NOT EXISTS is followed by an ALTER USER.
  'anonymous-account': 'danger', // An account with an empty user name is created.
  'host-name-not-resolved': 'warning', // A host is a name, and skip_name_resolve is ON.
  'concurrent-change-overwritten': 'danger', // Someone changed a setting after the form was opened.
  'account-already-in-state': 'info', // An account is already locked, unlocked or expired.
  'plugin-not-loaded': 'warning', // An account is left out, because its plugin is not loaded.
  'failed-login-tracking-incomplete': 'warning', // FAILED_LOGIN_ATTEMPTS or PASSWORD_LOCK_TIME is 0.
  'failed-login-lock-cleared': 'info', // ACCOUNT UNLOCK also ends a lock after failed sign-ins.
  'definer-objects-orphaned': 'danger', // Views, routines, triggers or events lose their definer.
  'no-definer-objects': 'info', // The account is the definer of nothing.
  'proxy-grants-orphaned': 'warning', // PROXY grants keep a name that is dropped or renamed.
  'dependents-unknown': 'danger', // The operator cannot see all that depends on the account.
  'clone-incomplete': 'info', // A clone never gets the password, members or firewall profiles.
  'clone-grants-left-out': 'warning', // MySQL would refuse some of the source's grants.

  // Handing over stored objects
  'objects-handed-over': 'info', // Views, routines, triggers or events get another definer.
  'handover-has-gap': 'warning', // A routine is missing between its DROP and its CREATE.
  'handover-locks-tables': 'info', // Statements on a table wait while its trigger is replaced.
  'handover-alters-database': 'warning', // A database has an object's earlier collation for a moment.
  'handover-leaves-grants': 'warning', // The operator cannot revoke what automatic_sp_privileges gives.
  'handover-may-not-replicate': 'danger', // MySQL garbles a name in the binary log, for an object that is not in UTF-8.
  'handover-reaches-replicas': 'info', // A replica that filters a routine out, or runs an event itself, is affected.
  'handover-incomplete': 'danger', // An object, its grants or its database could not be put back as they were.
  'new-definer-lacks-privileges': 'danger', // The new definer lacks a privilege that an object seems to need.
  'new-definer-has-more': 'warning', // The objects will run with wider privileges than before.
  'new-definer-needs-unknown': 'info', // What the objects need cannot be fully known.

  // Passwords
  'no-password': 'danger', // An account can sign in without a password.
  'no-password-while-locked': 'warning', // A locked account is created without a password.
  'random-password-shown-once': 'info', // A password is generated, and not kept.
  'random-password-length-raised': 'info', // generated_random_password_length is raised to meet the policy.
  'password-too-long-for-replication': 'warning', // The password is too long for a replica's SOURCE_PASSWORD.
  'own-password-changed': 'info', // The operator must sign in again.
  'second-password-pushed-out': 'danger', // A rotation ends the secondary password of an earlier one.
  'expired-password-works-again': 'warning', // A rotation ends an expiry, and keeps the password that had expired.
  'passwords-swapped': 'info', // The current and the secondary password change places.
  'old-password-in-use': 'danger', // The password to discard was used in the last 24 hours.
  'old-password-use-unknown': 'danger', // The password to discard may be in use unseen.
  'old-password-use-unchecked': 'info', // A secondary password may end, and the operator cannot look at its use.
  'old-password-sign-ins': 'info', // The error log shows this of the old password's use.
  'old-password-log-incomplete': 'warning', // Something keeps a use of the old password from showing.
  'replication-password-rotated': 'warning', // A replica, group member or router must be given the new password.
  'replication-password-discarded': 'danger', // One of those may still have the password to discard.

  // One user, on every host and server
  'user-has-no-account': 'info', // The user has no account on this server.
  'similar-names-left': 'warning', // A role of the user's name, or a name that differs by case, is left as it is.
  'locked-definer-still-runs': 'warning', // A locked user's views, routines, triggers and events go on running.
  'locked-account-still-reachable': 'warning', // Others use a locked account through PROXY, or as a role.
  'account-kept': 'info', // An account to give exists, and keeps its password and settings.
  'account-kept-differs': 'warning', // That account cannot sign in, or has another password or setting than was asked.
  'password-copied': 'warning', // An earlier run is finished with the password that it set on another server.
  'already-rotated': 'info', // Accounts have the new password already, and are left alone.
  'rotation-may-be-missed': 'warning', // An account has no old password to discard, and may never have been rotated.

  // Leaving an old plugin
  'kept-password-unchecked': 'danger', // A password to keep cannot be compared with the present one.
  'second-password-lost': 'danger', // A secondary password cannot span a change of plugin.
  'proxying-lost': 'danger', // The new plugin does not map an account to the one that it proxies.
  'clients-may-be-refused': 'danger', // The plan empties MySQL's cache for accounts that are connected without TLS.
  'clients-without-tls': 'warning', // Connected clients will need TLS or the RSA key to sign in again.
  'clients-unseen': 'info', // Some clients, or how they connect, cannot be seen.
  'other-hosts-unchanged': 'info', // A user's accounts with other plugins are left as they are.
  'password-lifetime-restarted': 'info', // A password that is set again counts as new, so it expires later.
  'password-history-cleared': 'info', // MySQL forgets an account's earlier passwords when its plugin changes.

  // Connections
  'connections-killed': 'info', // The connections that are open when the plan runs are ended.
  'ambiguous-connections-left-open': 'warning', // Connections that may be another account's are spared.
  'ambiguous-connection-killed': 'danger', // The connection to end may be another account's.
  'cannot-kill-connections': 'danger', // Open connections may keep the access, and the operator cannot end them.

  // Grants
  'database-exists': 'info', // An application's database exists already.
  'database-missing': 'warning', // A grant names a database that does not exist.
  'database-grant-is-pattern': 'info', // A database name in a grant has wildcards.
  'database-grant-never-matches': 'warning', // A database grant is spelled so that it does not match.
  'database-grant-hidden': 'warning', // MySQL uses another mysql.db row in place of this one.
  'database-grant-unescaped': 'warning', // A database name is not escaped, so that MySQL 8.0 allows USE with a role.
  'unescaped-grant-reaches-others': 'danger', // Without its escape, a grant also matches other existing databases.
  'escaped-grant-ignored': 'warning', // MySQL 8.0 will ignore an escaped grant inside its database, as a role is active.
  'column-grants-redundant': 'warning', // A wider grant already covers every column.
  'partial-revokes-inherited': 'warning', // The operator's partial revokes pass on with a global grant.
  'current-grants-unknown': 'danger', // The operator cannot read the account's grants.
  'leftover-rows-removed': 'info', // Leftover rows in the grant tables are removed or repaired.
  'grant-table-edits-loaded': 'danger', // FLUSH PRIVILEGES puts direct edits into effect.

  // Roles
  'role-exists': 'warning', // A role to create exists, and is left as it is.
  'roles-not-followed': 'warning', // Applications that read SHOW GRANTS or run SET ROLE do not follow grants into a role.
  'revoke-waits': 'info', // Direct grants stay until the connections that lack their role have gone.
  'revoke-reaches-replicas': 'danger', // Connections to replicas that lack a role lose the grants that it replaces.
  'role-not-active': 'info', // A role gives nothing until SET ROLE.
  'role-can-sign-in': 'warning', // An account that can sign in is used as a role.
  'role-memberships-ended': 'warning', // The members of a dropped role lose it.
  'role-members-unknown': 'danger', // The operator cannot read who holds a dropped role.
  'dropped-role-can-sign-in': 'danger', // A dropped role is also an account that can sign in.
  'dropped-role-has-password': 'danger', // A dropped role may be a locked account.

  // Temporary access
  'end-time-scheduled': 'info', // The sweeper ends the access at that time.
  'sweeper-set-up': 'info', // The plan installs the sweeper, with its locked account.
  'sweeper-on-replica': 'danger', // The sweeper is installed on a server that is replicating.
  'end-may-not-replicate': 'warning', // The end is logged under another database than the grant.
  'connections-may-outlive-end': 'warning', // The holder has a namesake, whose connections can look like its own.
  'end-time-on-locked-account': 'warning', // The account is locked already, and stays so.
  'end-time-not-copied': 'warning', // A clone gets neither temporary access nor the end time of its source.
  'end-time-not-restored': 'warning', // Undo does not bring temporary access back.
  'end-time-unreliable': 'warning', // The server is older than 8.0.33, where the sweeper can fail.
  'outside-end-time': 'warning', // An end time was set, moved or removed with another tool.
  'outside-second-password': 'warning', // A secondary password was kept or discarded with another tool.
  'end-time-removed': 'warning', // Temporary access is given for good.
  'end-stops-at-failover': 'info', // The sweeper runs on this server alone, and not on one that replaces it.
  'end-time-remains': 'warning', // An earlier end time will revoke what is granted now.
  'role-already-permanent': 'warning', // A role that is held permanently gets no end time.
  'revoke-is-permanent': 'danger', // The end time does not bring back what the change revokes.
  'client-addresses-unknown': 'warning', // The sweeper cannot see the addresses of some clients.
  'event-definer-lost': 'danger', // An event of release 0.2.0 loses its definer.

  // Least privilege
  'allowlist-may-be-incomplete': 'danger', // Grants are narrowed to a profile that is not PROTECTING.
  'table-listings-narrowed': 'info', // The account lists tables, and keeps only what it needs to see those it works with.
  'default-database-kept': 'info', // A privilege is kept only so that the account can connect to a database.
  'init-connect-kept': 'info', // A privilege is kept because init_connect may need it.
  'replica-may-lack-table': 'warning', // A grant on a table or a routine stops a replica that lacks it.
  'rules-confirmed': 'info', // MySQL confirmed this many rules in the rehearsal.
  'rules-unconfirmed': 'info', // MySQL cannot confirm some rules, so what they may need is kept.
  'rules-not-prepared': 'info', // Some rules did not prepare in the rehearsal, and lose nothing that they may need.
  'rehearsal-failed': 'warning', // The narrower grants lack something that a rule may need, so nothing was revoked.
  'rehearsal-skipped': 'danger', // Grants are narrowed without MySQL's confirmation.
  'rehearsal-account-left': 'warning', // The rehearsal's throw-away account could not be dropped.
  'privilege-missing': 'warning', // A statement is allowed, but its account lacks a privilege for it.
  'rule-table-missing': 'info', // A rule names a table that does not exist.
  'rule-table-unqualified': 'info', // A rule names a table without its database.
  'excess-role-kept': 'info', // A mandatory or administrative role gives more than is used.
  'narrowing-limits': 'info', // Administrative privileges and inactive roles are left alone.

  // Firewall profiles
  'protection-starts': 'info', // Statements outside the allowlist start to fail.
  'protection-lost': 'danger', // An account is no longer protected.
  'protection-defeated': 'warning', // A RECORDING or DETECTING profile overrides a PROTECTING one.
  'protection-not-enforced': 'warning', // A profile is PROTECTING, but nothing enforces it.
  'group-without-members': 'warning', // An active group profile applies to nobody.
  'trainer-not-member': 'warning', // The training account is not in the group.
  'deleted-profile-has-members': 'warning', // A deleted profile no longer applies to its members.
  'matching-loosened': 'warning', // Rules allow more under tolerant matching.
  'matching-tightened': 'warning', // Rules allow less under exact matching.
  'profile-off-during-reload': 'warning', // A profile is OFF between its reload and the last statement.
  'profile-mode-not-restored': 'danger', // A profile may still be OFF after a reload.
  'firewall-unreadable-on-rename': 'danger', // A renamed account may lose a profile that the operator cannot see.
  'new-name-in-profile': 'warning', // A profile already lists the account's new name.
  'old-name-kept-for-connections': 'warning', // The old name stays in its profiles, to confine open connections.
  'dropped-name-stays-in-profile': 'warning', // The operator cannot take a dropped account out of its profiles.

  // Firewall rules
  'rules-removed': 'warning', // All of a profile's rules are removed.
  'removed-rule-may-return': 'info', // A RECORDING profile can learn a removed rule again.
  'risky-rules-added': 'warning', // Rules with a risk flag are added.
  'risky-rules-allowed': 'warning', // An allowlist that starts PROTECTING has rules with a risk flag.
  'rollback-rule-missing': 'danger', // ROLLBACK will be blocked.
  'savepoints-need-rules': 'warning', // A savepoint is blocked unless its name has rules.
  'rules-need-review': 'warning', // Some rules are not reviewed, or were seen only once.
  'allowlist-settled': 'info', // DETECTING saw more than a day of traffic without a miss.
  'allowlist-unsettled': 'warning', // DETECTING has not shown that the allowlist covers the application.
  'allowlist-settled-unknown': 'info', // The firewall does not count how its rules are used.
  'untouched-writes': 'warning', // The members may write tables in ways that no rule does.
  'untouched-writes-unknown': 'info', // It is not fully known what they may write that no rule does.
  'unlearned-statements': 'warning', // The inbox holds statements that will be blocked.
  'no-unlearned-statements': 'info', // The inbox holds no statement that would be blocked.
  'inbox-unreadable': 'warning', // The operator cannot read the inbox.
  'dismissed-statement-ignored': 'info', // Least privilege no longer waits for a dismissed statement.
  'unsaved-rules-saved': 'info', // A change of mode also saves the cached rules.
  'stored-rules-not-loaded': 'warning', // Some stored rules stay inactive until a reload.
  'recording-loads-stored-rules': 'info', // RECORDING also loads the stored rules.
  'reload-activates-stored-rules': 'warning', // A reload starts to allow rules that were only stored.
  'reload-drops-unsaved-rules': 'warning', // A reload drops rules that were only cached.

  // The firewall and its gateways
  'gateway-required': 'info', // The built-in firewall enforces nothing without a gateway.
  'firewall-upgraded': 'info', // Gateways should be restarted after the upgrade.
  'firewall-uninstalled': 'danger', // Every profile is removed.
  'firewall-disabled': 'danger', // No profile records, reports or blocks anything.
  'functions-installed-as-procedures': 'warning', // The operator may not create functions with the binary log on.
  'variable-not-persisted': 'info', // SET GLOBAL lasts until the server restarts.
  'gateways-end-connections': 'warning', // Gateways end the connections of a dropped or renamed account.
  'gateway-behind': 'danger', // A gateway has not loaded the change.
  'gateway-silent': 'warning', // A gateway stopped reporting without shutting down.
  'gateway-outdated': 'warning', // A gateway is too old to report whether it has the change.
  'protection-unknown': 'warning', // A profile starts PROTECTING while no gateway can be heard.
  'recorded-rules-unstored': 'warning', // A gateway holds recorded rules, whose statements PROTECTING blocks.
  'recorded-rules-unknown': 'warning', // A gateway does not say whether it holds recorded rules.
  'gateways-unchecked': 'warning', // The state of the gateways could not be read.

  // Import
  'entries-left-out': 'warning', // Parts of the request cannot be applied. The items name them.
  'entries-declined': 'warning', // The operator chose to leave these entries out.
  'passwords-replaced': 'danger', // Existing accounts get another password, or none.
  'accounts-unlocked': 'danger', // A file unlocks existing accounts, whose passwords then work again.
  'lock-kept': 'warning', // A YAML file lists a locked account, and does not say whether it is to be locked.
  'passwords-kept': 'info', // The operator chose to keep the passwords of existing accounts.
  'profiles-not-in-file': 'warning', // Accounts arrive without the firewall profiles that applied to them.
  'own-roles-skipped': 'info', // Portcullis's own roles are passed over.
  'unusual-name-created': 'warning', // A new account has a name that the form would refuse.
  'adapted-to-server': 'warning', // Plugins, privileges or names are translated for this server.
  'locked-without-password': 'warning', // An account stays locked, because its credential is not carried.
  'still-without-password': 'warning', // An account of a YAML file exists, and has yet to get a password.
  'passwords-read-on-apply': 'info', // Applying a YAML file will need these variables and files.
  'passwords-not-read': 'warning', // The console reads no variable or file for an upload.
  'plugin-differs': 'warning', // An account keeps another plugin than a YAML file names.
  'privileges-of-other-version': 'info', // A YAML file names privileges that this version of MySQL lacks.
  'absent-dropped': 'danger', // Accounts or roles that a YAML file has as absent are dropped.
  'absent-namesakes-left': 'warning', // An absent account's user has others, which the file does not list.
  'database-name-reaches-others': 'warning', // A YAML file names one database, and the grant matches more.
  'accounts-pruned': 'danger', // Managed accounts that a YAML file lacks are locked.
  'accounts-not-pruned': 'info', // Pruning would lock these accounts, and was not asked for.
  'roles-not-pruned': 'warning', // Managed roles that a YAML file lacks are left as they are.
  'spared-from-pruning': 'warning', // Managed accounts that a YAML file lacks are protected, and stay open.
  'own-credential-kept': 'warning', // The operator's own account keeps the way that it signs in.
  'cloud-accounts-skipped': 'info', // A cloud provider's own accounts are passed over.
  'database-names-respelled': 'warning', // The source had another setting of partial_revokes.
  'database-names-kept': 'warning', // The source's setting of partial_revokes is unknown, and it is ON here.
  'imported-database-patterns': 'warning', // Imported database grants may match more or less than they seem to.
  'invalid-name-exists': 'warning', // An existing account has a name that the form would refuse.
  'later-privileges-kept': 'info', // Privileges that the file's older server did not have are left as they are.
  'not-in-snapshot': 'warning', // The server has something that the file lacks.
  'firewall-not-compared': 'warning', // The operator cannot read the firewall to compare it.
  'file-read-with-doubts': 'warning', // A CSV file, workbook or dump may not have been read as it was meant.
  'rules-not-normalised': 'danger', // Imported rules are not digests, and would match nothing.
  'rules-too-long-for-enterprise': 'warning', // Rules exceed max_digest_length, and will never match.
  'rules-spelled-differently': 'warning', // Enterprise Firewall goes by the server's digest, which is not always ours.
  'enterprise-matches-exactly': 'warning', // Tolerant rules allow less in Enterprise Firewall.
  'tolerant-matching-needs-upgrade': 'warning', // A profile matches exactly until the built-in firewall is upgraded.

  // Several servers
  'all-connections-ended': 'info', // Every connection of some users or accounts is ended, as on a replica.
  'replica-may-stop': 'warning', // A replica differs from its source so that the change may stop its replication.
  'replica-differs': 'warning', // A chosen replica lacks a change that its source has already.
  'replica-stopped': 'warning', // A replica gets the change only once its replication is started.
  'replicas-not-chosen': 'warning', // A server has replicas outside the batch, whose connections stay open.
  'replication-ring': 'warning', // Servers replicate from each other, so only one of them is changed directly.

  // History and undo
  'history-writer-role-needed': 'info', // Other operators need a role to add to history.
  'no-longer-unused': 'danger', // An account that a finding called unused has been used since.
  'watcher-account-needed': 'info', // The watcher runs under an account that has its role.
  'history-write-denied': 'warning', // The change is only in the log, because the operator lacks that role.
  'history-write-failed': 'warning', // The outcome is only in the log, because writing it failed.
  'marked-as-expected': 'info',
  'several-reverted': 'info',
  'undo-conflicts': 'danger', // The subjects have changed again since the change.
  'password-not-revertible': 'warning', // An outside change replaced a password, whose hash was never kept.
  'system-account-reverted': 'danger', // A revert changes an account that MySQL or a cloud keeps for itself.
  'undo-on-other-server': 'warning', // The change ran on a server with another server_uuid.
  'undo-outcome-unknown': 'danger', // The change's end was not recorded, so later changes are undone too.
  'recorded-without-code': 'info', // An earlier release stored the notice in history. It keeps its own level.
} as const;

export type NoticeCode = keyof typeof NOTICE_LEVELS;
