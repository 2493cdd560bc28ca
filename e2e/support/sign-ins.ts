const TIMES = {
  watchers: ['first_sample_at', 'last_sample_at'],
  sign_in_servers: ['first_sample_at', 'last_sample_at'],
  sign_in_accounts: ['counted_from', 'seen_after', 'seen_at'],
  sign_in_gaps: ['began_at', 'ended_at'],
};

/** Moves all that the watcher knows of sign-ins into the past, as if so many days had gone by without a sample. */
export async function passDays(mysql, days) {
  for (const [table, columns] of Object.entries(TIMES)) {
    const earlier = columns.map((column) => `${column} = ${column} - INTERVAL ${days} DAY`);
    await mysql.sql(`UPDATE portcullis.${table} SET ${earlier.join(', ')}`);
  }
}
