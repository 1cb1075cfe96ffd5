import { useState } from "react";

const unsaved = new Map<string, unknown>();

/** Changes laid over what is saved. They survive a visit to another page, until saved or discarded. */
export function useEdits<T extends object>(key: string) {
  const [edits, setEdits] = useState(() => unsaved.get(key) as Partial<T> | undefined);
  return {
    edits,
    edit: (change: Partial<T>) => {
      const next = { ...edits, ...change };
      unsaved.set(key, next);
      setEdits(next);
    },
    discard: () => {
      unsaved.delete(key);
      setEdits(undefined);
    },
  };
}
