import type { ReactNode } from "react";

const INKS = {
  good: "text-good",
  warn: "text-warn",
  bad: "text-bad",
  busy: "text-accent",
  idle: "text-muted",
};

export type Tone = keyof typeof INKS;

export const Dot = ({ tone }: { tone: Tone }) => (
  <span className={`size-[7px] shrink-0 rounded-full bg-current ${INKS[tone]}`} />
);

/** Colour never stands alone: a state is a dot and a word. */
export const State = ({ tone, children }: { tone: Tone; children: ReactNode }) => (
  <span className={`inline-flex items-center gap-2 whitespace-nowrap ${INKS[tone]}`}>
    <Dot tone={tone} />
    {children}
  </span>
);

const BADGES = {
  idle: "bg-wash text-muted",
  warn: "border-warn/35 bg-warn-soft text-warn",
  bad: "border-bad/35 bg-bad-soft text-bad",
};

export const Badge = ({ tone = "idle", children }: { tone?: keyof typeof BADGES; children: ReactNode }) => (
  <span className={`shrink-0 rounded border px-1.5 text-xs font-medium whitespace-nowrap ${BADGES[tone]}`}>
    {children}
  </span>
);
