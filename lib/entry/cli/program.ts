import { Command, Option } from 'commander';
import { version } from '@/package.json';
import { numberUpTo, parseListen, parsePort, wholeNumberUpTo } from './process';

/** Commander repeats what it did not understand. */
export function withoutSecrets(text: string): string {
  return (
    text
      // The stock client takes a password here.
      .replace(/unknown option '(--password=|-[^-])[^]*/, 'unknown option. -p and --password take no value; they ask.')
      // A URL can be a secret, such as a webhook's.
      .replace(/(\w+:\/\/)[^\s']+/g, '$1…')
      .replace(/:\S*@/g, ':…@')
      .replace(/^error: /, '')
      .trim()
      .replaceAll('\n', ' ')
  );
}

export const program = new Command('portcullis')
  .description('Accounts, roles and firewall allowlists for MySQL.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(`portcullis: ${withoutSecrets(text)}\n`) });

program
  .command('demo')
  .description('start a private MySQL with sample data, and the console')
  .option('--port <port>', 'port of the console; a free one is taken if it is busy', parsePort, 3000)
  .option('--mysql-port <port>', 'port of its MySQL (default: 33306, or a free one)', parsePort)
  .option('--gateway-port <port>', 'port of its gateway (default: 33307, or a free one)', parsePort)
  .option('--reset', 'discard the demo’s data and load the sample again')
  .option('--data <folder>', 'where the demo keeps its data (default: ~/.cache/portcullis/demo)')
  .action(async (options) => (await import('./demo')).demo(options));

program
  .command('serve')
  .description('serve the console for these servers, or for those in PORTCULLIS_SERVERS')
  .argument('[servers...]', 'host:port, or a mysql:// URL with options')
  .option('--defaults-file <file>', 'a MySQL option file, whose [client] group names the server')
  .option('--port <port>', 'port to listen on', parsePort, 3000)
  .option('--host <host>', 'address to listen on', '127.0.0.1')
  .addHelpText(
    'after',
    '\nExamples:\n  portcullis serve 127.0.0.1:3306\n  portcullis serve "db1:3306?name=production&color=red" "db2:3306?name=staging"',
  )
  .action(async (servers, options) => (await import('./serve')).serve(servers, options));

const CONNECTS = `
Connects through PORTCULLIS_URL (mysql://user:password@host:port), or --defaults-file.
The password can also come from --password-file, MYSQL_PWD or a prompt.`;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function connecting(parent: Command, name: string): Command {
  return parent
    .command(name)
    .option('--defaults-file <file>', 'a MySQL option file, whose [client] group says how to connect')
    .option('--password-file <file>', 'a file that holds the password alone')
    .option('-p, --password', 'ask for the password')
    .addHelpText('after', CONNECTS);
}

/** Every command that answers or plans is made with this. */
function answering(parent: Command, name: string): Command {
  return connecting(parent, name).option('--json', 'print one JSON document, and nothing else');
}

function onServers(command: Command): Command {
  return command.option('--server <url>', 'use this server in place of PORTCULLIS_URL; can be repeated', collect);
}

function refuseOtherFormat(command: Command): void {
  const { json, format } = command.opts();
  if (json && format !== 'json' && command.getOptionValueSource('format') === 'cli')
    command.error(`--json does not go with --format ${format}.`);
}

function confirming(command: Command): Command {
  return command
    .option('-y, --yes', 'run a dangerous plan without asking')
    .option('--reason <text>', 'why, for history');
}

const END_CONNECTIONS = 'also end the open connections that would not follow the change';

answering(program, 'can')
  .description('may an account, freshly signed in, do this, and why; exits 0 for yes and 1 for no')
  .argument('<account>', 'user@host')
  .argument('<privilege>', 'such as SELECT or "CREATE VIEW"')
  .argument('<object>', '*.*, db.*, db.table or db.table.column')
  .addHelpText('after', `\nExample:\n  portcullis can 'app@10.%' UPDATE shop.orders`)
  .action(async (account, privilege, object, options) =>
    (await import('./can')).can(account, privilege, object, options),
  );

onServers(answering(program, 'who'))
  .description('who can do this anywhere inside an object')
  .argument('<privilege>', 'such as SELECT, or read or write for any of that kind')
  .argument('<object>', '*.*, db.*, db.table or db.table.column')
  .addOption(new Option('--format <format>', 'how to print it').choices(['text', 'csv', 'json']).default('text'))
  .hook('preAction', refuseOtherFormat)
  .addHelpText('after', `\nExample:\n  portcullis who write 'shop.*' --format csv`)
  .action(async (privilege, object, options) => (await import('./who')).who(privilege, object, options));

answering(program, 'match')
  .description('which account MySQL picks for a sign-in, and what would refuse it; exits 1 if something surely does')
  .argument('<user>', 'the user name that the client gives')
  .argument('<address>', 'the client’s IP address or host name; localhost for the Unix socket')
  .addHelpText('after', '\nExample:\n  portcullis match app 10.0.3.7')
  .action(async (user, address, options) => (await import('./match')).match(user, address, options));

onServers(answering(program, 'accounts'))
  .description('list the accounts, and when a watcher last saw each')
  .option('--unused-for <time>', 'only those that nothing has used for this much watched time, such as 90d or 8h')
  .addHelpText('after', '\nExample:\n  portcullis accounts --unused-for 90d')
  .action(async (options) => (await import('./accounts')).accounts(options));

onServers(answering(program, 'findings'))
  .description('list what deserves a look on the server')
  .addOption(
    new Option('--fail-on <severity>', 'exit 1 if a finding that was not accepted is at least this severe').choices([
      'high',
      'medium',
      'low',
    ]),
  )
  .action(async (options) => (await import('./findings')).findings(options));

answering(program, 'history')
  .description('list the recorded changes, newest first')
  .option('--outside', 'only those that were made with other tools')
  .option('--since <time>', 'such as 30m, 8h or 7d, or a day in UTC such as 2026-01-31')
  .addHelpText('after', '\nExample:\n  portcullis history --outside --since 7d')
  .action(async (options) => (await import('./history')).historyCommand(options));

confirming(answering(program, 'grant-role'))
  .description('grant a role, active at sign-in, for good or for a time')
  .argument('<role>', 'name or name@host')
  .argument('<account>', 'user@host')
  .option('--for <time>', 'such as 90s, 8h or 7d; MySQL itself then revokes it')
  .option('--end-connections', END_CONNECTIONS)
  .addHelpText('after', '\nExample:\n  portcullis grant-role shop_write ann@10.% --for 8h')
  .action(async (role, account, options) => (await import('./grant-role')).grantRole(role, account, options));

confirming(answering(program.command('temporary').description('look after temporary access'), 'install'))
  .description('set up, upgrade or repair what ends temporary access, as after a restore or a failover')
  .option('--dry-run', 'print the SQL, and run nothing')
  .action(async (options) => (await import('./install')).install('temporary.install', options));

const watch = connecting(program, 'watch')
  .description('record changes made elsewhere, and who signs in; tell a webhook what needs a look')
  .option('--once', 'take one sample, try once to deliver what waits, and exit')
  .option('--every <time>', 'time between samples (default: 60s); with --once, how often cron runs it')
  .option('--webhook <url>', 'send messages here; PORTCULLIS_WEBHOOK_URL keeps the URL out of the process list')
  .option('--metrics <host:port>', 'serve /metrics for Prometheus, and /healthz here', parseListen)
  .option('--ignore <pattern>', "record no changes to these accounts, such as 'v-*'; can be repeated", collect)
  .option('--report-to <url>', 'on a replica: its source, where its sign-ins are written')
  .option('--json', 'with --once, print the summary as JSON')
  .addHelpText('after', 'That account needs the role portcullis_watcher.\n\nExample:\n  portcullis watch --every 60s')
  .action(async (options) => (await import('./watch')).watch(options));

confirming(answering(watch, 'install'))
  .description('create or upgrade history, the watcher’s tables and its role; safe to run again')
  .option('--dry-run', 'print the SQL, and run nothing')
  .action(async (_, command: Command) => {
    // Commander gives every flag of `watch` to that command, even after `install`.
    const stray = watch.options.find(
      (option) =>
        watch.getOptionValueSource(option.attributeName()) === 'cli' &&
        !command.options.some(({ long }) => long === option.long),
    );
    if (stray) command.error(`${stray.long} goes with "portcullis watch", and not with "watch install".`);
    return (await import('./install')).install('watch.install', command.optsWithGlobals());
  });

connecting(program, 'export')
  .description('write accounts, roles and firewall profiles to standard output')
  .addOption(
    new Option('--format <format>', 'a script for the mysql client, a snapshot, the short format, or plain grants')
      .choices(['sql', 'json', 'yaml', 'grants'])
      .default('sql'),
  )
  .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }))
  .hook('preAction', refuseOtherFormat)
  .option('--with-hashes', 'include password hashes, as hex')
  .option('--account <user@host...>', 'only these accounts or roles, with the roles that they hold')
  .option('--profile <name...>', 'only these firewall profiles')
  .addHelpText('after', `\nExample:\n  portcullis export --format json > accounts.json`)
  .action(async (options) => (await import('./export')).exportCommand(options));

onServers(answering(program, 'import'))
  .description(
    'show the plan for a YAML or JSON snapshot, a dump of grants, or a CSV or .xlsx file, and with --apply run it',
  )
  .argument('<file>', 'the file, or - for standard input')
  .addOption(new Option('--apply', 'run the plan').conflicts('check'))
  .option('--check', 'exit 1 if the server differs from the file')
  .option('--strict', 'also count an account, role or profile that the snapshot lacks as a difference; none is dropped')
  .option('--prune', 'also lock the accounts that the file manages and lacks')
  .option('--reason <text>', 'why, for history')
  .option('-y, --yes', 'do not ask before a risky plan; a JSON snapshot, CSV or .xlsx file never asks')
  .option('--keep-passwords', 'leave the passwords of existing accounts as they are')
  .option('--leave-out <user@host>', 'leave this account or role of the file out; can be repeated', collect)
  .option('--leave-out-profile <name>', 'leave this firewall profile of the file out; can be repeated', collect)
  .option('--end-connections', END_CONNECTIONS)
  .addHelpText('after', `\nExample:\n  portcullis import accounts.json --check`)
  .action(async (file, options) => (await import('./import')).importCommand(file, options));

confirming(answering(program, 'suggest-roles'))
  .description('print the roles that would replace repeated direct grants, and with --apply make them all')
  .option('--apply', 'run the plan, which also revokes the direct grants that an earlier run had to leave')
  .option('--only-revokes', 'take no suggestion, and only revoke the direct grants that had to wait')
  .option('--end-connections', 'end the connections that are older than their role, so that no revoke waits for them')
  .option('--despite-replicas', 'revoke although the older connections on replicas cannot be seen')
  .addHelpText(
    'after',
    '\nExamples:\n  portcullis suggest-roles --apply\n  portcullis suggest-roles --only-revokes --apply',
  )
  .action(async (options) => (await import('./suggest-roles')).suggestRoles(options));

confirming(onServers(answering(program, 'rotate')))
  .description('show the plan for one new password on all of a user’s hosts, keeping the old, and with --apply run it')
  .argument('<user>', 'a user name, without a host')
  .option('--discard', 'discard the old password instead; the plan says what is known of its use')
  .addOption(
    new Option('--new-password-file <file>', 'take the new password from this file, and generate none').conflicts(
      'discard',
    ),
  )
  .option('--apply', 'run the plan')
  .addHelpText('after', '\nExamples:\n  portcullis rotate app --apply\n  portcullis rotate app --discard')
  .action(async (user, options) => (await import('./rotate')).rotate(user, options));

confirming(onServers(answering(program, 'offboard')))
  .description('show the plan that locks all of a user’s accounts and ends their connections, and with --apply run it')
  .argument('<user>', 'a user name, without a host')
  .option('--drop', 'also drop the accounts')
  .option('--apply', 'run the plan')
  .addHelpText(
    'after',
    '\nExample:\n  portcullis offboard ann --apply -p --server mysql://dba@db1 --server mysql://dba@db2',
  )
  .action(async (user, options) => (await import('./offboard')).offboard(user, options));

const firewall = program.command('firewall').description('install the built-in firewall, and run any firewall');
const FIREWALL_ACTIONS = {
  install: 'create the schema portcullis_firewall and its two roles, or upgrade them; safe to run again',
  uninstall:
    'drop the schema portcullis_firewall and its two roles, with every profile and rule; asks first at a terminal',
};
for (const [action, description] of Object.entries(FIREWALL_ACTIONS)) {
  confirming(answering(firewall, action))
    .description(description)
    .option('--dry-run', 'print the SQL, and run nothing')
    .action(async (options) => (await import('./firewall')).firewall(action as keyof typeof FIREWALL_ACTIONS, options));
}

answering(firewall, 'status')
  .description(
    'show profiles, modes and gateways; exits 1 if a PROTECTING profile is not known to be enforced, or routines are missing',
  )
  .action(async (options) => (await import('./firewall-status')).firewallStatus(options));

const PROFILE = 'a group’s name, or user@host for an account profile';
const STATEMENT_FILE =
  'a .sql script, a .fwr file, or MySQL’s general or slow log, gzipped or not; - for standard input';

confirming(answering(firewall, 'mode'))
  .description('set a profile’s mode')
  .argument('<profile>', PROFILE)
  .argument('<mode>', 'OFF, RECORDING, DETECTING or PROTECTING')
  .addHelpText('after', '\nExample:\n  portcullis firewall mode storefront DETECTING --yes')
  .action(async (profile, mode, options) => (await import('./firewall-profile')).setMode(profile, mode, options));

answering(firewall, 'check')
  .description('print the statements of a file that a profile would block; exits 1 if there are any')
  .argument('<profile>', PROFILE)
  .argument('<file>', STATEMENT_FILE)
  .option('--strict', 'also exit 1 if a log has statements whose account it does not show')
  .addHelpText('after', '\nExample:\n  portcullis firewall check storefront staging-general.log')
  .action(async (profile, file, options) => (await import('./firewall-profile')).check(profile, file, options));

confirming(answering(firewall, 'learn'))
  .description('print the rules that a file would add to a profile, and with --apply add them')
  .argument('<profile>', PROFILE)
  .argument('<file>', STATEMENT_FILE)
  .option('--apply', 'add them')
  .option('--grant-missing', 'with --apply, also grant the members the privileges that they lack for the file')
  .action(async (profile, file, options) => (await import('./firewall-profile')).learn(profile, file, options));

confirming(answering(firewall, 'narrow'))
  .description('print the plan that narrows an account’s grants to its allowlist, and with --apply rehearse and run it')
  .argument('<account>', 'user@host')
  .option('--apply', 'run the plan')
  .option('--keep <object>', 'also keep what it has on db.name or db.*; can be repeated', collect)
  .option('--skip-rehearsal', 'do not have MySQL confirm the rules under a throw-away account, and keep more instead')
  .option('--end-connections', END_CONNECTIONS)
  .addHelpText('after', "\nExample:\n  portcullis firewall narrow 'shop_web@10.%' --apply")
  .action(async (account, options) => (await import('./firewall-narrow')).narrow(account, options));

connecting(program, 'gateway')
  .description('enforce the built-in firewall, as a proxy in front of the server')
  .requiredOption('--listen <host:port>', 'where applications connect', parseListen)
  .option('--report-to <url>', 'in front of a replica: its source, where recorded rules and counts are written')
  .option('--tls-cert <file>', 'certificate to show to clients (default: a generated one)')
  .option('--tls-key <file>', 'its private key')
  .option('--max-connections <number>', 'clients at once (default: 1000)', numberUpTo(100_000))
  .option('--max-statement-mb <number>', 'size of one statement (default: 64)', numberUpTo(256))
  .option('--handshake-seconds <number>', 'time to sign in (default: 10)', numberUpTo(600))
  .option(
    '--workers <number>',
    'processes that share the clients, up to one for each core (default: 1)',
    wholeNumberUpTo(64),
  )
  .option('--metrics <host:port>', 'serve /metrics for Prometheus, /healthz and /readyz here', parseListen)
  .option('--proxy-protocol-from <address...>', 'balancers, by address or range, that send a PROXY protocol header')
  .option('--allow-local-account <account...>', 'open this @localhost or @127.0.0.1 account to clients on other hosts')
  .addHelpText(
    'after',
    `That account needs the role portcullis_firewall_gateway.\n\nExample:\n  portcullis gateway --listen 0.0.0.0:3307`,
  )
  .action(async (options) => (await import('./gateway')).gateway(options));
