import { diffRuns } from "./diffRuns";
import { Exact } from "./Exact";
import { LongText } from "./LongText";

const LOOKS = { added: "bg-good-soft", removed: "bg-bad-soft", hunk: "text-muted", same: "" };

export function Diff({ path, diff, lines }: { path: string; diff: string; lines: number }) {
  return (
    <div className="font-mono text-sm/5 whitespace-pre-wrap wrap-anywhere [tab-size:4]">
      <div className="border-b bg-wash px-3 py-1 text-muted">
        <Exact text={path} />
      </div>
      {diff ? (
        <LongText text={diff} lines={lines}>
          {(shown) =>
            diffRuns(shown).map(({ kind, text }, index) => (
              <div key={index} data-diff={kind} className={`px-3 ${LOOKS[kind]}`}>
                <Exact text={text} />
              </div>
            ))
          }
        </LongText>
      ) : (
        <p className="px-3 py-1.5 font-sans text-muted">No line changes.</p>
      )}
    </div>
  );
}
