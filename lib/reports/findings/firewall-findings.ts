import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { uniqueBy, without } from '@/lib/base/util/lists';
import {
  allGateways,
  describeStoring,
  gatewayLabel,
  whyIncomplete,
  type Firewall,
  type Gateway,
} from '@/lib/firewall/profiles/backend';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { applicableProfiles } from '@/lib/firewall/profiles/verdict';
import type { AccountProtection } from '@/lib/firewall/protection/inspect';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import { proposeLeastPrivilege } from '@/lib/changes/least-privilege/proposal';
import { isLeftStandIn } from '@/lib/changes/least-privilege/stand-in';
import { accountFromKey, nameOnly } from '@/lib/base/mysql/names/account';
import { PAGES } from '@/lib/navigation/paths';
import { listed } from '@/lib/base/util/words';
import { makeFinding, type Finding, type FindingKind, type Fix } from './finding';

function defeatFix(
  { firewallContext, catalog }: Inventory,
  { account, exempt, pinTo }: AccountProtection,
): Finding['fix'] {
  const name = accountFromKey(account);
  const exemption = catalog.grantsOf(name).filter(({ privilege }) => privilege === 'FIREWALL_EXEMPT');
  if (exempt)
    return exemption.length > 0
      ? { label: 'Revoke the exemption', intent: { kind: 'grant.change', account: name, remove: exemption } }
      : undefined;
  const lenient = applicableProfiles(firewallContext?.profiles ?? [], account).find(
    ({ mode }) => mode !== 'PROTECTING',
  );
  if (lenient?.kind === 'group')
    return {
      label: `Take it out of ${lenient.name}`,
      intent: { kind: 'firewall.edit', profile: refOnly(lenient), delist: [account] },
    };
  if (lenient)
    return {
      label: 'Switch its own profile off',
      intent: { kind: 'firewall.edit', profile: refOnly(lenient), mode: 'OFF' },
    };
  return pinTo
    ? {
        label: 'Pin it to the gateway',
        intent: { kind: 'account.rename', account: name, to: { ...name, host: pinTo } },
      }
    : undefined;
}

export function leastPrivilegeFindings(inventory: Inventory, key: string): Finding[] {
  const account = accountFromKey(key);
  const proposal = inventory.catalog.find(account) && proposeLeastPrivilege(inventory, account);
  if (!proposal || proposal.unused.length === 0) return [];
  const unused = listed(proposal.unused, 2);
  const reason = {
    reason: `It holds ${unused}, which is more than its rules use.`,
    common: 'It holds more than its rules use.',
    own: unused,
  };
  return [
    makeFinding(
      'least-privilege',
      account,
      reason,
      {
        label: 'Narrow its grants',
        intent: { kind: 'least-privilege', account },
        command: 'portcullis firewall narrow ACCOUNT',
      },
      without(proposal.granted.map(grantLabel), proposal.used.map(grantLabel)),
    ),
  ];
}

function standInFindings({ accounts }: Inventory): Finding[] {
  const reason =
    'A rehearsal of least privilege made it, and is still running or was cut off. Nobody knows its password.';
  return accounts
    .filter(isLeftStandIn)
    .map(nameOnly)
    .map((account) =>
      makeFinding('rehearsal-account', account, reason, {
        label: 'Drop it',
        intent: { kind: 'account.drop', accounts: [account] },
        destructive: true,
      }),
    );
}

function schemaFindings(firewall: Firewall): Finding[] {
  const subject = { href: PAGES.firewall, part: 'Built-in firewall' };
  const intent = { kind: 'firewall.install' } as const;
  const incomplete = whyIncomplete(firewall);
  if (incomplete) return [makeFinding('firewall-incomplete', subject, incomplete, { label: 'Repair it', intent })];
  const reason =
    'Its tables and routines are of an earlier version, and lack what later ones added, such as whether each gateway can store what it records.';
  return firewall.needsUpgrade
    ? [makeFinding('firewall-outdated', subject, reason, { label: 'Upgrade it', intent })]
    : [];
}

function gatewayFindings(firewall: Firewall, gateway: Gateway): Finding[] {
  const isHere = !firewall.otherGateways.includes(gateway);
  const subject = { href: PAGES.firewall, part: `Gateway ${gatewayLabel(gateway)}` };
  const finding = (code: FindingKind, reason: string, fix?: Fix): Finding =>
    makeFinding(code, subject, isHere ? reason : `${reason} It is in front of another server.`, fix);
  const forget: Fix = { label: 'It is down: forget it', intent: { kind: 'firewall.forget-gateway', id: gateway.id } };
  const stopped = 'It stopped reporting without shutting down.';
  if (gateway.state === 'silent')
    return [finding('gateway-behind', `${stopped} If it still runs, it enforces earlier rules.`, forget)];
  if (gateway.state === 'unheard')
    return gateway.isCutOff
      ? [
          finding(
            'gateway-unheard',
            `${stopped} Its clients are still connected, so it probably cannot write to MySQL.`,
          ),
        ]
      : [finding('gateway-unheard', `${stopped} It is unknown whether it still runs.`, forget)];

  const findings: Finding[] = [];
  const storing = describeStoring(gateway);
  if (storing) findings.push(finding('gateway-cannot-store', storing));
  if (gateway.state === 'behind')
    findings.push(finding('gateway-behind', 'It has not loaded the current rules. Its log says why.'));
  // Before the upgrade, a new gateway cannot be told from an old one.
  if (gateway.state === 'old' && firewall.backend.hasMatching) {
    const reason =
      'It is of an old release: it matches exactly, and blocks a ROLLBACK that has no rule. Restart it on this one.';
    findings.push(finding('firewall-outdated', reason));
  }
  return findings;
}

function exactMatching(profile: Profile): Finding {
  const subject = refOnly(profile);
  return makeFinding(
    'exact-matching',
    subject,
    'Another boolean, or another number of rows or search words, counts as a new statement. ORMs send those all the time.',
    { label: 'Match tolerantly', intent: { kind: 'firewall.edit', profile: subject, matching: 'TOLERANT' } },
  );
}

export function firewallFindings(inventory: Inventory, protections: AccountProtection[]): Finding[] {
  const { firewallContext } = inventory;
  if (!firewallContext) return standInFindings(inventory);
  const { firewall } = firewallContext;
  const { unenforced, unknown, enabled } = firewall;
  const switchOn = enabled
    ? undefined
    : { label: 'Switch it on', intent: { kind: 'firewall.switch', name: 'enabled', on: true } as const };
  const exact = firewall.backend.hasMatching
    ? firewallContext.profiles.filter(({ matching }) => matching === 'EXACT')
    : [];
  return [
    ...schemaFindings(firewall),
    ...standInFindings(inventory),
    // The workers of one gateway would each say the same.
    ...uniqueBy(
      allGateways(firewall).flatMap((gateway) => gatewayFindings(firewall, gateway)),
      (finding) => JSON.stringify(finding),
    ),
    ...exact.map(exactMatching),
    ...firewallContext.profiles.flatMap((profile): Finding[] => {
      const subject = refOnly(profile);
      if (profile.mode === 'PROTECTING' && unenforced)
        return [makeFinding('defeated', subject, `It blocks nothing: ${unenforced}`, switchOn)];
      if (profile.mode === 'PROTECTING' && unknown)
        return [makeFinding('enforcement-unknown', subject, `Whether it blocks anything is unknown: ${unknown}`)];
      const fix = {
        label: 'Set to DETECTING',
        intent: { kind: 'firewall.edit', profile: subject, mode: 'DETECTING' } as const,
      };
      return profile.mode === 'RECORDING'
        ? [
            makeFinding(
              'recording',
              subject,
              'It blocks nothing, and would learn an attack as a rule. What it has recorded is not saved yet.',
              fix,
            ),
          ]
        : [];
    }),
    ...protections
      .filter(({ level }) => level === 'defeated')
      .map((protection): Finding =>
        makeFinding('defeated', accountFromKey(protection.account), protection.text, defeatFix(inventory, protection), [
          protection.exempt ? 'exempt' : 'not exempt',
        ]),
      ),
  ];
}
