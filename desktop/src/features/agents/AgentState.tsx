import type { Agent } from "@/api/types";
import { State } from "@/ui/State";

export function AgentState({ agent: { state, activity } }: { agent: Agent }) {
  if (state === "crashed") return <State tone="bad">Crashed</State>;
  if (state === "stopped") return <State tone="idle">Stopped</State>;
  if (activity === "needs_approval") return <State tone="warn">Needs approval</State>;
  if (activity === "unresponsive") return <State tone="warn">Not responding</State>;
  return activity === "working" ? <State tone="busy">Working</State> : <State tone="good">Running</State>;
}
