import type { CallStatus } from "@/api/types";
import { State, type Tone } from "@/ui/State";

const OUTCOMES: Record<CallStatus, [Tone, string]> = {
  pending_approval: ["warn", "Asked"],
  approved: ["busy", "Approved"],
  running: ["busy", "Started"],
  completed: ["good", "Done"],
  denied: ["bad", "Denied"],
  failed: ["bad", "Failed"],
};

export function Outcome({ outcome }: { outcome: CallStatus }) {
  const [tone, word] = OUTCOMES[outcome];
  return <State tone={tone}>{word}</State>;
}
