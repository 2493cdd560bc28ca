'use client';

import { type ReactNode, useState } from 'react';
import { type DecodedText, decodeText } from '@/lib/text/decode';
import { fileSizeProblem } from '@/lib/text/limits';
import { Field } from './fields';

export interface ChosenFile extends DecodedText {
  name: string;
}

interface FileFieldProps {
  label: string;
  accept: string;
  hint?: ReactNode;
  onChange(file: ChosenFile | undefined): void;
}

export function FileField({ label, accept, hint, onChange }: FileFieldProps): ReactNode {
  const [remark, setRemark] = useState<ReactNode>();
  const read = async (file: File | undefined): Promise<void> => {
    const decoded =
      file && !fileSizeProblem(file.size) ? decodeText(new Uint8Array(await file.arrayBuffer())) : undefined;
    const problem = file && (fileSizeProblem(file.size) ?? decoded?.problem);
    setRemark(
      (problem && (
        <span role="alert" className="text-danger">
          {problem}
        </span>
      )) ||
        (decoded?.guessed && (
          <span className="text-warn">Not UTF-8, so it was read as Windows-1252. Check any accented letters.</span>
        )),
    );
    onChange(decoded && !problem ? { ...decoded, name: file!.name } : undefined);
  };
  return (
    <Field label={label} hint={remark || hint}>
      {(control) => (
        <input
          type="file"
          accept={accept}
          className="block w-full text-muted file:mr-3 file:h-8 file:rounded-md file:border file:border-edge file:bg-panel file:px-3 file:font-medium file:text-ink"
          {...control}
          onChange={({ target }) => read(target.files?.[0])}
        />
      )}
    </Field>
  );
}
