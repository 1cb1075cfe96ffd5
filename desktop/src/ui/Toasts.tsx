import { CircleAlert, X } from "lucide-react";
import { useEffect, useState } from "react";
import { Button, IconButton } from "./Button";
import { useStore } from "./store";
import { attempt, dismiss, type Toast, toasts } from "./toast";

export function Toasts() {
  return (
    <section
      aria-label="Notices"
      aria-live="polite"
      className="pointer-events-none fixed inset-x-0 top-1 z-20 mx-auto grid max-w-sm justify-items-center gap-2"
    >
      {useStore(toasts).map((shown) => (
        <ToastCard key={shown.id} {...shown} />
      ))}
    </section>
  );
}

function ToastCard({ id, text, failed, undo }: Toast) {
  const [held, setHeld] = useState(false);
  useEffect(() => {
    if (held) return;
    const timer = setTimeout(() => dismiss(id), undo || failed ? 12_000 : 4000);
    return () => clearTimeout(timer);
  }, [id, held, undo, failed]);
  return (
    <div
      className="pointer-events-auto flex items-center gap-2 rounded-lg border bg-raised py-1.5 pr-1.5 pl-3 shadow-float"
      onPointerEnter={() => setHeld(true)}
      onPointerLeave={() => setHeld(false)}
      onFocus={() => setHeld(true)}
      onBlur={() => setHeld(false)}
    >
      {failed && <CircleAlert className="text-bad" />}
      <p className="mr-1 wrap-anywhere">{text}</p>
      {undo && (
        <Button
          onClick={() => {
            dismiss(id);
            attempt(undo());
          }}
        >
          Undo
        </Button>
      )}
      <IconButton label="Dismiss" icon={X} onClick={() => dismiss(id)} />
    </div>
  );
}
