import { withContext } from '@/lib/base/mysql/server/inspect';
import { withWatched } from '@/lib/state/watch/store';
import { recordSample } from '@/lib/state/watch/watchers';

export const WATCHER = { user: 'watcher', password: 'watcher-Secret-1' };

/** The watcher of a test's server, under an account that has its role and nothing else. */
export function watcherOf(mysql) {
  return {
    url: () => mysql.url(WATCHER),

    async install() {
      await mysql.apply({ kind: 'watch.install' }, { user: 'root', password: '' });
      await mysql.sql('CREATE USER IF NOT EXISTS ?@? IDENTIFIED BY ? DEFAULT ROLE portcullis_watcher', [
        WATCHER.user,
        '%',
        WATCHER.password,
      ]);
    },

    /** Runs a sampler on a new connection. `reportTo` is an open Database of the source, for a replica. */
    sample(sampler, { history = mysql.history, reportTo, everySeconds = 60 } = {}) {
      return withContext(mysql.target(WATCHER), (context) =>
        withWatched(context, history, reportTo, async (watched) => {
          const result = await sampler(watched);
          await recordSample(watched, everySeconds);
          return result;
        }),
      );
    },
  };
}
