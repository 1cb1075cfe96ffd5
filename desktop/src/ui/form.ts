import type { SubmitEvent } from "react";

export interface Fields {
  /** Trimmed, and null when empty. */
  text(name: string): string | null;
  number(name: string): number | null;
}

/** A submit handler for a form whose inputs keep their own values. */
export const onSubmit = (submit: (fields: Fields) => void) => (event: SubmitEvent<HTMLFormElement>) => {
  event.preventDefault();
  const data = new FormData(event.currentTarget);
  const text = (name: string) => (data.get(name) as string | null)?.trim() || null;
  submit({ text, number: (name) => (text(name) === null ? null : Number(text(name))) });
};
