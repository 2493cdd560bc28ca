import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { allGateways, describeStoring, gatewayLabel, type Firewall, type Gateway } from './backend';

export const isHeard = ({ silentSeconds }: Gateway): boolean => silentSeconds === undefined;

export const hasUnstoredRules = (gateway: Gateway): boolean => isHeard(gateway) && !!gateway.unstoredRules;

/** Warns that PROTECTING may block what ran while RECORDING. A replica's gateways record for this server too. */
export function unstoredRulesNotices(firewall: Firewall): Notice[] {
  const gateways = allGateways(firewall);
  const consequence = 'Until a recorded rule is stored, PROTECTING blocks its statement.';
  return [
    ...listNotice(
      'recorded-rules-unstored',
      `${consequence} These gateways hold some:`,
      gateways.filter(hasUnstoredRules).map((gateway) => `${gatewayLabel(gateway)}: ${describeStoring(gateway)}`),
      { volatile: true },
    ),
    ...listNotice(
      'recorded-rules-unknown',
      `${consequence} It is unknown whether these gateways hold any:`,
      gateways
        .filter((gateway) => !isHeard(gateway) || gateway.unstoredRules === null)
        .map((gateway) => {
          const reason = isHeard(gateway)
            ? 'It or the firewall is of an earlier release.'
            : 'It has stopped reporting.';
          return `${gatewayLabel(gateway)}: ${reason}`;
        }),
      { volatile: true },
    ),
  ];
}
