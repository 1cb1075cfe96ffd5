export const RESEARCHER = `name = "researcher"
description = "Finds sources and sums them up"
skills = ["triage", "citations"]

[model]
provider = "groq"
model = "llama-3.3-70b"
system_prompt = "Cite every source."

[capabilities]
tools = ["file_read", "web_fetch", "file_write"]

[schedule]
periodic = { cron = "every 5m" }
`;

export const subagent = (name: string) => `---
name: ${name}
description: Reviews ${name} changes
tools: Read, Grep
---
You review ${name} changes.
`;

export const TRIAGE = `---
name: triage
description: Sorts an alert by urgency
---
# Triage

Ask **who is affected** before anything else.
`;

export const RICH_ANSWER = `Both pods are **killed for running out of memory**. The limit fell from \`1Gi\` to \`256Mi\`.

| Pod | Status | Restarts |
| --- | --- | --: |
| checkout-x2k | CrashLoopBackOff | 14 |
| checkout-m8q | Running | 9 |

\`\`\`sh
# Restore the old limit
kubectl rollout undo deployment/checkout -n "production"
\`\`\`

1. It costs $5 or $10 a day.
2. The cache needs $3 \\times 200$ MiB. See [the guide](https://example.com/guide).
`;

/** One pixel. */
export const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);
