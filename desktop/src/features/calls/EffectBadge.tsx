import type { Effect } from "@/api/types";
import { Badge } from "@/ui/State";

const TONES = { read: "idle", write: "warn", destructive: "bad" } as const;

export const EffectBadge = ({ effect }: { effect: Effect }) => <Badge tone={TONES[effect]}>{effect}</Badge>;
