import type { Security } from "@/api/types";

export type Rule = { label: string; hint?: string } & (
  | { kind: "switch" | "lines" | "text" }
  /** `unit` is how many of the file's bytes or seconds one of the field's is. */
  | { kind: "number"; unit: number }
  | { kind: "choice"; options: Record<string, string> }
);

export interface RuleSection {
  title: string;
  hint?: string;
  rules: Record<string, Rule>;
}

const MIB = 1024 * 1024;
const seconds = (label: string): Rule => ({ kind: "number", unit: 1, label: `${label}, in seconds` });
const mebibytes = (label: string): Rule => ({ kind: "number", unit: MIB, label: `${label}, in MiB` });
const lines = (label: string, hint: string): Rule => ({ kind: "lines", label, hint });
const toggle = (label: string): Rule => ({ kind: "switch", label });

/** Typed so that a key added to `security.toml` cannot be left without a field. */
export const SECTIONS: { [S in keyof Security]: RuleSection & { rules: Record<keyof Security[S], Rule> } } = {
  approvals: {
    title: "Approvals",
    hint: "Reads run, writes ask, and destructive calls are denied. Name a tool as connector/tool or connector/*.",
    rules: {
      auto_approve: lines("Write without asking", "Such as builtin/file_write."),
      allow_destructive: lines("Ask before destructive calls", "These ask instead of being denied."),
      expire_secs: { kind: "number", unit: 3600, label: "An approval expires after, in hours" },
    },
  },
  shell_exec: {
    title: "Commands",
    rules: {
      enabled: toggle("Agents may run commands"),
      allowed_commands: lines(
        "Allowed commands",
        "Such as git, or cargo test *. Empty allows any. They still ask.",
      ),
      blocked_commands: lines("Blocked commands", "Checked against every command in a line."),
      default_timeout: seconds("Time limit"),
      max_output_size: mebibytes("Most output"),
    },
  },
  file_read: {
    title: "Reading files",
    rules: {
      enabled: toggle("Agents may read files"),
      allowed_paths: lines("Allowed paths", "Besides the workspace and a conversation’s folder."),
      blocked_paths: lines("Blocked paths", "Closed even inside an allowed one."),
    },
  },
  file_write: {
    title: "Writing files",
    rules: {
      enabled: toggle("Agents may write files"),
      allowed_paths: lines("Allowed paths", "Besides the workspace and a conversation’s folder."),
      blocked_paths: lines("Blocked paths", "Closed even inside an allowed one."),
      max_file_size: mebibytes("Largest file"),
    },
  },
  web_fetch: {
    title: "Fetching pages",
    hint: "The browser obeys these rules too.",
    rules: {
      enabled: toggle("Agents may fetch pages"),
      block_private_ips: toggle("Refuse private addresses"),
      allowed_domains: lines(
        "Allowed domains",
        "Empty allows any. These never ask, even after private data was read.",
      ),
      blocked_domains: lines("Blocked domains", "Never reached."),
      timeout: seconds("Time limit"),
      max_response_size: mebibytes("Largest response"),
      allowed_private_hosts: lines("Allowed private hosts", "As host or host:port."),
    },
  },
  web_search: {
    title: "Web search",
    rules: {
      enabled: toggle("Agents may search the web"),
      service: {
        kind: "choice",
        label: "Service",
        hint: "Search is offered once one is set up.",
        options: { none: "None", searxng: "SearXNG", brave: "Brave", tavily: "Tavily" },
      },
      url: { kind: "text", label: "Address", hint: "Needed for SearXNG. The others have their own." },
    },
  },
  browser: {
    title: "Browser",
    rules: {
      enabled: toggle("Agents may use a browser"),
      program: { kind: "text", label: "Program", hint: "Left empty, Chrome or Chromium is looked for." },
      idle_secs: seconds("Close when idle for"),
    },
  },
};
