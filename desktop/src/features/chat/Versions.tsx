import { ChevronLeft, ChevronRight } from "lucide-react";
import type { Message } from "@/api/types";
import { IconButton } from "@/ui/Button";
import { attempt } from "@/ui/toast";
import { showVersion } from "./queries";

export function Versions({
  conversationId,
  message,
  busy,
}: {
  conversationId: string;
  message: Message;
  busy: boolean;
}) {
  const { id, versions } = message;
  if (versions.length < 2) return null;
  const at = versions.indexOf(id);
  const step = (version: string | undefined) => ({
    disabled: busy || !version,
    onClick: () => version && attempt(showVersion(conversationId, version)),
  });
  return (
    <div role="group" aria-label="Versions" className="flex items-center text-sm text-muted tabular-nums">
      <IconButton label="Previous version" icon={ChevronLeft} {...step(versions[at - 1])} />
      {at + 1} / {versions.length}
      <IconButton label="Next version" icon={ChevronRight} {...step(versions[at + 1])} />
    </div>
  );
}
