import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { without } from '@/lib/base/util/lists';
import { gatewayLabel, type Firewall } from '@/lib/firewall/profiles/backend';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { applicableProfiles } from '@/lib/firewall/profiles/verdict';
import type { AccountProtection } from '@/lib/firewall/protection/inspect';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import { proposeLeastPrivilege } from '@/lib/changes/least-privilege/proposal';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { PAGES } from '@/lib/navigation/paths';
import { listed } from '@/lib/base/util/words';
import { makeFinding, type Finding } from './finding';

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
  const reason = `It holds ${listed(proposal.unused, 2)}, which is more than its rules use.`;
  return [
    makeFinding(
      'least-privilege',
      account,
      reason,
      {
        label: 'Narrow its grants',
        intent: { kind: 'least-privilege', account },
      },
      without(proposal.granted.map(grantLabel), proposal.used.map(grantLabel)),
    ),
  ];
}

function installationFindings({ needsUpgrade, gateways, silentGateways }: Firewall): Finding[] {
  if (needsUpgrade) {
    return [
      makeFinding(
        'firewall-outdated',
        { href: PAGES.firewall, part: 'Built-in firewall' },
        'Its tables and routines are of an earlier version, and lack what later ones added, such as the hits of each rule.',
        { label: 'Upgrade it', intent: { kind: 'firewall.install' } },
      ),
    ];
  }
  return [...gateways, ...silentGateways].flatMap((gateway): Finding[] => {
    const subject = { href: PAGES.firewall, part: `Gateway ${gatewayLabel(gateway)}` };
    if (gateway.state === 'silent') {
      const reason = 'It stopped reporting without shutting down. If it still runs, it enforces earlier rules.';
      const fix = {
        label: 'It is down: forget it',
        intent: { kind: 'firewall.forget-gateway', id: gateway.id },
      } as const;
      return [makeFinding('gateway-behind', subject, reason, fix)];
    }
    if (gateway.state === 'behind')
      return [makeFinding('gateway-behind', subject, 'It has not loaded the current rules. Its log says why.')];
    const reason =
      'It is of an old release: it matches exactly, and blocks a ROLLBACK that has no rule. Restart it on this one.';
    return gateway.state === 'old' ? [makeFinding('firewall-outdated', subject, reason)] : [];
  });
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
  if (!firewallContext) return [];
  const { unenforced, enabled } = firewallContext.firewall;
  const switchOn = enabled
    ? undefined
    : { label: 'Switch it on', intent: { kind: 'firewall.switch', name: 'enabled', on: true } as const };
  const exact = firewallContext.firewall.backend.hasMatching
    ? firewallContext.profiles.filter(({ matching }) => matching === 'EXACT')
    : [];
  return [
    ...installationFindings(firewallContext.firewall),
    ...exact.map(exactMatching),
    ...firewallContext.profiles.flatMap((profile): Finding[] => {
      const subject = refOnly(profile);
      if (profile.mode === 'PROTECTING' && unenforced)
        return [makeFinding('defeated', subject, `It blocks nothing: ${unenforced}`, switchOn)];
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
