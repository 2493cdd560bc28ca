import type { ResponseKind } from './responses';

export const COMMAND = {
  quit: 0x01,
  query: 0x03,
  listFields: 0x04,
  changeUser: 0x11,
  prepare: 0x16,
  execute: 0x17,
  sendLongData: 0x18,
  closeStatement: 0x19,
  resetStatement: 0x1a,
  setOption: 0x1b,
  resetConnection: 0x1f,
} as const;

export interface Command {
  response: ResponseKind | 'none';
  /** Does what no rule can describe, so it counts as a statement that cannot be read. So does a command not listed. */
  unjudgeable?: boolean;
}

/** Every command whose response the gateway can follow. Any other is refused for everyone. */
export const COMMANDS: Record<number, Command | undefined> = {
  [COMMAND.quit]: { response: 'none' },
  0x02: { response: 'single' }, // change the default schema
  [COMMAND.query]: { response: 'results' },
  [COMMAND.listFields]: { response: 'rows' },
  0x07: { response: 'single', unjudgeable: true }, // refresh
  0x09: { response: 'single' }, // statistics
  0x0a: { response: 'results', unjudgeable: true }, // list processes
  0x0c: { response: 'single', unjudgeable: true }, // kill
  0x0d: { response: 'single', unjudgeable: true }, // debug
  0x0e: { response: 'single' }, // ping
  0x12: { response: 'rows', unjudgeable: true }, // stream the binary log
  0x15: { response: 'single', unjudgeable: true }, // register a replica
  [COMMAND.prepare]: { response: 'prepare' },
  [COMMAND.execute]: { response: 'results' },
  [COMMAND.sendLongData]: { response: 'none' },
  [COMMAND.closeStatement]: { response: 'none' },
  [COMMAND.resetStatement]: { response: 'single' },
  [COMMAND.setOption]: { response: 'single' },
  0x1c: { response: 'rows' }, // fetch from a cursor
  0x1e: { response: 'rows', unjudgeable: true }, // stream the binary log by GTID
  [COMMAND.resetConnection]: { response: 'single' },
};
