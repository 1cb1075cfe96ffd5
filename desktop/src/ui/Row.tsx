import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

export const Tile = ({ icon: Icon }: { icon: LucideIcon }) => (
  <span className="grid size-[33px] shrink-0 place-items-center rounded-lg bg-accent-soft text-accent">
    <Icon />
  </span>
);

interface Props {
  title: ReactNode;
  hint?: ReactNode;
  icon?: LucideIcon;
  /** Under the row, at its full width. */
  below?: ReactNode;
  children?: ReactNode;
}

/** One line of a card: what it is on the left, its controls on the right. */
export function Row({ title, hint, icon, below, children }: Props) {
  return (
    <div className="flex flex-col gap-2 px-4 py-2.5">
      <div className="flex min-h-[34px] items-center gap-3">
        {icon && <Tile icon={icon} />}
        <div className="min-w-0 flex-1">
          <div className="flex items-center gap-2 font-medium">{title}</div>
          {hint && <div className="text-sm text-muted wrap-anywhere">{hint}</div>}
        </div>
        <div className="flex shrink-0 items-center gap-2">{children}</div>
      </div>
      {below}
    </div>
  );
}
