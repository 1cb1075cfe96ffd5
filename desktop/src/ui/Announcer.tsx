import { createStore, useStore } from "./store";

const latest = createStore({ id: 0, text: "" });

/** Says `text` to a screen reader, once. */
export const announce = (text: string) => latest.set({ id: latest.get().id + 1, text });

export function Announcer() {
  const { id, text } = useStore(latest);
  return (
    <div aria-live="polite" data-testid="announcer" className="sr-only">
      <p key={id}>{text}</p>
    </div>
  );
}
