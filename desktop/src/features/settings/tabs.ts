export const SETTINGS_TABS = [
  { label: "Models and providers", href: "/settings" },
  { label: "General", href: "/settings/general" },
  { label: "Security", href: "/settings/security" },
  { label: "Network", href: "/settings/network" },
  { label: "Shortcuts", href: "/settings/shortcuts" },
  { label: "Updates", href: "/settings/updates" },
];
