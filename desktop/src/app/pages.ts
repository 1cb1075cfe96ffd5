import { Activity, Bot, type LucideIcon, MessageSquare, Puzzle, Settings } from "lucide-react";

export interface Destination {
  label: string;
  href: string;
  icon: LucideIcon;
}

export const PAGES = {
  chat: { label: "Chat", href: "/chat", icon: MessageSquare },
  agents: { label: "Agents", href: "/agents", icon: Bot },
  skills: { label: "Skills", href: "/skills", icon: Puzzle },
  activity: { label: "Activity", href: "/activity", icon: Activity },
  settings: { label: "Settings", href: "/settings", icon: Settings },
} satisfies Record<string, Destination>;
