import { createStore } from "./store";

export interface Toast {
  id: number;
  text: string;
  failed?: boolean;
  undo?: () => Promise<unknown>;
}

export const toasts = createStore<Toast[]>([]);
let lastId = 0;

export function toast(text: string, more?: Pick<Toast, "failed" | "undo">) {
  const others = toasts.get().filter((shown) => shown.undo || shown.text !== text);
  toasts.set([...others.slice(-3), { id: ++lastId, text, ...more }]);
}

export const dismiss = (id: number) => toasts.set(toasts.get().filter((shown) => shown.id !== id));

export const toastError = (error: unknown) =>
  toast(error instanceof Error ? error.message : String(error), { failed: true });

/** For work that has no place of its own to show a failure. */
export const attempt = (work: Promise<unknown>) => void work.catch(toastError);
