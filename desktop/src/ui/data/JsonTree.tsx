import { ChevronRight } from "lucide-react";
import { useState } from "react";
import { count } from "../format";

const PAGE = 100;
const OPEN_UP_TO = 8;

const entriesOf = (value: unknown): [string, unknown][] =>
  typeof value === "object" && value !== null ? Object.entries(value) : [];

export const JsonTree = ({ value }: { value: unknown }) => (
  <div className="px-3 py-2 font-mono text-sm/6">
    {entriesOf(value).length > 0 ? <Children value={value} top /> : <Leaf value={value} />}
  </div>
);

const Leaf = ({ value }: { value: unknown }) => (
  <span className={`whitespace-pre-wrap wrap-anywhere ${typeof value === "string" ? "" : "text-literal"}`}>
    {typeof value === "string" ? `"${value}"` : JSON.stringify(value)}
  </span>
);

function Children({ value, top }: { value: unknown; top?: boolean }) {
  const [shown, setShown] = useState(PAGE);
  const entries = entriesOf(value);
  return (
    <ul className={top ? "" : "ml-1.5 border-l pl-2.5"}>
      {entries.slice(0, shown).map(([name, child]) => (
        <Node key={name} name={name} value={child} opened={!!top && entries.length <= OPEN_UP_TO} />
      ))}
      {entries.length > shown && (
        <li className="pl-[18px]">
          <button type="button" className="link" onClick={() => setShown(shown + PAGE)}>
            Show more ({entries.length - shown} left)
          </button>
        </li>
      )}
    </ul>
  );
}

function Node({ name, value, opened }: { name: string; value: unknown; opened: boolean }) {
  const size = entriesOf(value).length;
  const [open, setOpen] = useState(opened && size <= OPEN_UP_TO);
  if (size === 0) {
    return (
      <li className="pl-[18px]">
        <span className="text-muted wrap-anywhere">{name}:</span> <Leaf value={value} />
      </li>
    );
  }
  return (
    <li>
      <button
        type="button"
        aria-expanded={open}
        className="flex items-center gap-1 rounded text-left text-muted wrap-anywhere hover:text-text"
        onClick={() => setOpen(!open)}
      >
        <ChevronRight className={`size-3.5 ${open ? "rotate-90" : ""}`} />
        {name}: {count(size, Array.isArray(value) ? "item" : "key")}
      </button>
      {open && <Children value={value} />}
    </li>
  );
}
