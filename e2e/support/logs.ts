import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const TEXT_FIRST = {
  general: 'argument, command_type, server_id, thread_id, user_host',
  slow: 'sql_text, thread_id, user_host',
};
const CLIENT_FLAGS = ['-B', '-B -N', '-B --raw', '-B -N --raw', '-t', '-t -N', '-E', '-E -N', '-t -vv --binary-as-hex'];

/** Runs some work with both logs on, as files and as tables. */
export async function logging(mysql, name, work) {
  const paths = { general: join(mysql.folder, `${name}-general.log`), slow: join(mysql.folder, `${name}-slow.log`) };
  await mysql.sql('TRUNCATE mysql.general_log; TRUNCATE mysql.slow_log');
  await mysql.sql(
    `SET GLOBAL general_log_file = ?, slow_query_log_file = ?, log_output = 'FILE,TABLE', long_query_time = 0,
      log_slow_extra = ON, general_log = ON, slow_query_log = ON`,
    [paths.general, paths.slow],
  );
  try {
    await work();
  } finally {
    await mysql.sql('SET GLOBAL general_log = OFF, slow_query_log = OFF');
  }
  const printed = async (flags, query) => {
    const { stdout } = await mysql.client('mysql', [
      '-uroot',
      '--default-character-set=utf8mb4',
      ...flags.split(' '),
      '-e',
      query,
    ]);
    return Buffer.from(stdout);
  };
  return {
    file: (log) => readFileSync(paths[log]),
    table: (log, flags = '-B', rest = '') => printed(flags, `SELECT * FROM mysql.${log}_log ${rest}`),
    /** Gives the table in every form that the stock client and the CSV engine write, each with a label. */
    async tables(log) {
      const forms = [
        ...CLIENT_FLAGS.map((flags) => [flags, '*']),
        ...['-B --raw', '-t', '-E', ...(log === 'general' ? ['-B -N'] : [])].map((flags) => [flags, TEXT_FIRST[log]]),
      ];
      const print = async ([flags, columns]) => [
        `${log}_log, ${flags}, ${columns}`,
        await printed(flags, `SELECT ${columns} FROM mysql.${log}_log`),
      ];
      return [
        [`${log}_log.CSV`, readFileSync(mysql.dataFile(`mysql/${log}_log.CSV`))],
        ...(await Promise.all(forms.map(print))),
      ];
    },
  };
}
