import { TriangleAlert } from "lucide-react";
import { count } from "./format";

export function WarningCount({ n }: { n: number }) {
  if (n === 0) return null;
  return (
    <span className="inline-flex shrink-0 items-center gap-1 text-sm font-normal text-warn">
      <TriangleAlert className="size-3" />
      {count(n, "warning")}
    </span>
  );
}
