import { ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";

/** What is inside is rendered only while open. */
export function Fold({ summary, children }: { summary: ReactNode; children: ReactNode }) {
  const [open, setOpen] = useState(false);
  return (
    <div>
      <button
        type="button"
        aria-expanded={open}
        className="flex min-h-6 items-center gap-2 rounded text-left text-sm text-muted hover:text-text"
        onClick={() => setOpen(!open)}
      >
        <ChevronRight className={`size-3.5 ${open ? "rotate-90" : ""}`} />
        {summary}
      </button>
      {open && <div className="mt-1 ml-[6px] border-l pl-[15px]">{children}</div>}
    </div>
  );
}
