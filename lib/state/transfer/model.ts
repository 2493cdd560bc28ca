import * as z from 'zod';
import type { Problem } from '@/lib/base/plan/plan';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { MOST_ACCOUNTS } from '@/lib/identity/accounts/model';
import { looksLikeJson } from './snapshot';

export const importFile = z.object({
  text: z.string().default(''),
  /** An .xlsx file comes here in base64, in place of the text. */
  workbook: z.string().optional(),
  /** The name is used only in the plan's title, and so in history. */
  fileName: z.string().max(300).optional(),
  /** The plan also reports what the server has and a snapshot lacks. */
  strict: z.boolean().default(false),
  /** The snapshot is a copy from the server of this name. */
  copiedFrom: z.string().max(300).optional(),
  /** An account that exists goes on signing in as it does, whatever the snapshot has. */
  keepPasswords: z.boolean().default(false),
  /** These are the labels of the accounts, roles and profiles to leave out. */
  leaveOut: z
    .array(z.string().max(400))
    .max(2 * MOST_ACCOUNTS)
    .default([]),
});

export type ImportFile = z.output<typeof importFile>;

export function isSnapshotFile({ text, workbook }: ImportFile): boolean {
  return workbook === undefined && looksLikeJson(text);
}

export function importProblem(file: ImportFile): string | undefined {
  const tooLarge = fileSizeProblem(file.text.length + ((file.workbook?.length ?? 0) * 3) / 4);
  if (tooLarge || !file.strict || isSnapshotFile(file)) return tooLarge;
  return 'Only a snapshot can be compared strictly. A table of accounts does not describe a whole server.';
}

/** A name to leave out that the file lacks is most likely mistyped, and the entry that was meant would be applied. */
export function leaveOutProblems({ leaveOut }: ImportFile, labels: string[]): Problem[] {
  const unknown = without(leaveOut, labels);
  return unknown.length > 0 ? [{ message: `Not in the file, and so not to be left out: ${listed(unknown)}.` }] : [];
}
