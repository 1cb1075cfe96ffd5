import { type ReactNode, useLayoutEffect, useRef } from "react";

interface Props {
  label: string;
  onClose: () => void;
  /** Opens beside this element, as a popover, instead of over a dimmed window. */
  anchor?: HTMLElement;
  className?: string;
  children: ReactNode;
}

const GAP = 4;
const EDGE = 8;

function placeBeside(anchor: HTMLElement, dialog: HTMLElement) {
  const box = anchor.getBoundingClientRect();
  const [above, below] = [box.top, innerHeight - box.bottom];
  const fitsRight = box.left + dialog.offsetWidth + EDGE <= innerWidth;
  // A list may still be loading, so its present height is no guide to the room it needs.
  const up = above > below && below < 320;
  Object.assign(dialog.style, {
    margin: "0",
    left: `${Math.max(EDGE, fitsRight ? box.left : box.right - dialog.offsetWidth)}px`,
    top: up ? "auto" : `${box.bottom + GAP}px`,
    bottom: up ? `${innerHeight - box.top + GAP}px` : "auto",
    maxHeight: `${Math.min(360, (up ? above : below) - GAP - EDGE)}px`,
  });
}

/** A native dialog, which brings the focus trap, Escape and the return of focus with it. */
export function Modal({ label, onClose, anchor, className = "", children }: Props) {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current!;
    dialog.showModal();
    if (anchor) placeBeside(anchor, dialog);
    dialog.querySelector<HTMLElement>("[data-autofocus]")?.focus();
    return () => dialog.close();
  }, [anchor]);
  const backdrop = anchor ? "backdrop:bg-transparent" : "mx-auto mt-[12vh] max-h-[76vh] backdrop:bg-scrim";
  return (
    <dialog
      ref={ref}
      aria-label={label}
      className={`flex-col rounded-lg border bg-raised text-base font-normal text-text shadow-float open:flex ${backdrop} ${className}`}
      onCancel={(event) => {
        event.preventDefault();
        event.stopPropagation();
        onClose();
      }}
      onMouseDown={(event) => {
        if (event.target !== event.currentTarget) return;
        event.preventDefault();
        onClose();
      }}
    >
      {children}
    </dialog>
  );
}
