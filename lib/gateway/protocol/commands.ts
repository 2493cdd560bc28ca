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
  /** No rule can describe the command, so it counts as an unreadable statement, like one that is not listed. */
  unjudgeable?: boolean;
}

/** The gateway can follow the responses to these commands. Any other is refused for everyone. */
export const COMMANDS: Record<number, Command | undefined> = {
  [COMMAND.quit]: { response: 'none' },
  0x02: { response: 'single' }, // COM_INIT_DB
  [COMMAND.query]: { response: 'results' },
  [COMMAND.listFields]: { response: 'rows' },
  0x07: { response: 'single', unjudgeable: true }, // COM_REFRESH
  0x09: { response: 'single' }, // COM_STATISTICS
  0x0a: { response: 'results', unjudgeable: true }, // COM_PROCESS_INFO
  0x0c: { response: 'single', unjudgeable: true }, // COM_PROCESS_KILL
  0x0d: { response: 'single', unjudgeable: true }, // COM_DEBUG
  0x0e: { response: 'single' }, // COM_PING
  0x12: { response: 'rows', unjudgeable: true }, // COM_BINLOG_DUMP
  0x15: { response: 'single', unjudgeable: true }, // COM_REGISTER_SLAVE
  [COMMAND.prepare]: { response: 'prepare' },
  [COMMAND.execute]: { response: 'results' },
  [COMMAND.sendLongData]: { response: 'none' },
  [COMMAND.closeStatement]: { response: 'none' },
  [COMMAND.resetStatement]: { response: 'single' },
  [COMMAND.setOption]: { response: 'single' },
  0x1c: { response: 'rows' }, // COM_STMT_FETCH
  0x1e: { response: 'rows', unjudgeable: true }, // COM_BINLOG_DUMP_GTID
  [COMMAND.resetConnection]: { response: 'single' },
};
