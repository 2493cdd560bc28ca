import * as z from 'zod';
import type { Problem } from '@/lib/base/plan/plan';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { MOST_ACCOUNTS } from '@/lib/identity/accounts/model';
import { formatOf } from './format';

export const importFile = z.object({
  text: z.string().default(''),
  /** An .xlsx file comes here in base64, in place of the text. */
  workbook: z.string().optional(),
  /** The name goes into the plan's title, and helps to tell the format. */
  fileName: z.string().max(300).optional(),
  /** The plan also reports what the server has and a snapshot lacks. */
  strict: z.boolean().default(false),
  /** The snapshot is a copy from the server of this name. */
  copiedFrom: z.string().max(300).optional(),
  /** An account that exists goes on signing in as it does, whatever the snapshot has. */
  keepPasswords: z.boolean().default(false),
  /** The plan also locks the accounts that a YAML file manages and lacks. */
  prune: z.boolean().default(false),
  endConnections: z.boolean().optional(),
  /**
   * The command reads the passwords that a YAML file names, and gives them here by `sourceLabel`. With `later`, the
   * plan is only shown, as it would be with them. Planning itself never reads a variable or a file.
   */
  secrets: z
    .union([z.literal('later'), z.record(z.string(), z.object({ value: z.string(), problem: z.string() }).partial())])
    .optional(),
  /** These are the labels of the accounts, roles and profiles to leave out. */
  leaveOut: z
    .array(z.string().max(400))
    .max(2 * MOST_ACCOUNTS)
    .default([]),
});

export type ImportFile = z.output<typeof importFile>;

export function importProblem(file: ImportFile): string | undefined {
  const tooLarge = fileSizeProblem(file.text.length + ((file.workbook?.length ?? 0) * 3) / 4);
  if (tooLarge) return tooLarge;
  const format = formatOf(file);
  if (file.prune && format !== 'yaml') return 'Only a YAML file can be pruned, since only it says what it manages.';
  if (!file.strict || format !== 'table') return undefined;
  return 'Only a snapshot can be compared strictly. A table of accounts does not describe a whole server.';
}

/** A name to leave out that the file lacks is most likely mistyped, and the entry that was meant would be applied. */
export function leaveOutProblems({ leaveOut }: ImportFile, labels: string[]): Problem[] {
  const unknown = without(leaveOut, labels);
  return unknown.length > 0 ? [{ message: `Not in the file, and so not to be left out: ${listed(unknown)}.` }] : [];
}
