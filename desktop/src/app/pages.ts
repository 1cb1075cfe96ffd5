import {
  Activity,
  Bot,
  type LucideIcon,
  MessageSquare,
  Puzzle,
  Settings,
  ShieldCheck,
  Wrench,
} from "lucide-react";

export interface Destination {
  label: string;
  href: string;
  icon: LucideIcon;
}

export const PAGES = {
  chat: { label: "Chat", href: "/chat", icon: MessageSquare },
  approvals: { label: "Approvals", href: "/approvals", icon: ShieldCheck },
  agents: { label: "Agents", href: "/agents", icon: Bot },
  skills: { label: "Skills", href: "/skills", icon: Puzzle },
  tools: { label: "Tools", href: "/tools", icon: Wrench },
  activity: { label: "Activity", href: "/activity", icon: Activity },
  settings: { label: "Settings", href: "/settings", icon: Settings },
} satisfies Record<string, Destination>;
