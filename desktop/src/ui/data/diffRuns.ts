export interface DiffRun {
  kind: "added" | "removed" | "hunk" | "same";
  text: string;
}

const KINDS: Record<string, DiffRun["kind"]> = { "+": "added", "-": "removed", "@": "hunk" };

/** A unified diff without its file header, with neighbouring lines of one kind joined. */
export function diffRuns(diff: string): DiffRun[] {
  const runs: DiffRun[] = [];
  for (const line of diff
    .replace(/^--- .*\n\+\+\+ .*\n(?=@@)/, "")
    .replace(/\n$/, "")
    .split("\n")) {
    const kind = KINDS[line.charAt(0)] ?? "same";
    const last = runs.at(-1);
    if (last?.kind === kind) last.text += `\n${line}`;
    else runs.push({ kind, text: line });
  }
  return runs;
}
