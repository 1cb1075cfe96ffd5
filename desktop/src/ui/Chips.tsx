import { X } from "lucide-react";
import type { ReactNode } from "react";

interface Props {
  label: string;
  names: string[];
  onChange: (names: string[]) => void;
  /** The control that adds one. */
  children: ReactNode;
}

export function Chips({ label, names, onChange, children }: Props) {
  return (
    <div role="group" aria-label={label} className="flex flex-wrap gap-2">
      {names.map((name) => (
        <Chip key={name} name={name} onRemove={() => onChange(names.filter((other) => other !== name))} />
      ))}
      {children}
    </div>
  );
}

export function Chip({
  name,
  onRemove,
  children,
}: {
  name: string;
  onRemove: () => void;
  children?: ReactNode;
}) {
  return (
    <span className="flex h-[30px] max-w-full items-center gap-1.5 rounded-md border bg-wash pr-0.5 pl-2">
      {children}
      <span className="truncate font-mono text-sm">{name}</span>
      <button
        type="button"
        aria-label={`Remove ${name}`}
        className="grid size-6 shrink-0 place-items-center rounded text-muted hover:bg-hover"
        onClick={onRemove}
      >
        <X className="size-3.5" />
      </button>
    </span>
  );
}
