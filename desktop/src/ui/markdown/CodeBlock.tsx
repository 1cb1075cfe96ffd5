import { memo, useEffect, useRef, useState } from "react";
import { CopyButton } from "../CopyButton";
import type { Highlighter } from "./highlighter";
import { loadHighlighter } from "./languages";

const SLAB_LINES = 24;

/** Each slab is laid out alone, so a line added to a long block costs no more than one added to a short. */
function slabsOf(text: string): string[] {
  const slabs: string[] = [];
  let [start, lines] = [0, 0];
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1)) {
    if (++lines % SLAB_LINES > 0) continue;
    slabs.push(text.slice(start, end));
    start = end + 1;
  }
  return [...slabs, text.slice(start)];
}

interface Props {
  text: string;
  language: string;
  /** Shown instead of the language. */
  label?: string;
}

export const CodeBlock = memo(function CodeBlock({ text, language, label }: Props) {
  const [highlighter, setHighlighter] = useState<Highlighter | null>(null);
  useEffect(() => {
    let wanted = true;
    loadHighlighter(language).then((loaded) => wanted && setHighlighter(loaded), reportError);
    return () => void (wanted = false);
  }, [language]);
  const slabs = slabsOf(text);
  return (
    <div className="rounded-lg border">
      <div className="flex h-8 items-center justify-between rounded-t-lg border-b bg-wash pr-0.5 pl-3 select-none">
        <span className="truncate font-mono text-sm text-muted">{label ?? (language || "text")}</span>
        <CopyButton label="Copy code" text={text} />
      </div>
      <pre
        tabIndex={0}
        className="overflow-x-auto px-3 py-2.5 font-mono text-sm/5 -outline-offset-2 [tab-size:4]"
      >
        {slabs.map((_, index) => (
          <Slab key={index} slabs={slabs} index={index} highlighter={highlighter} />
        ))}
      </pre>
    </div>
  );
});

interface SlabProps {
  slabs: string[];
  index: number;
  highlighter: Highlighter | null;
}

const Slab = memo(
  function Slab({ slabs, index, highlighter }: SlabProps) {
    const ref = useRef<HTMLElement>(null);
    // Colouring waits until a slab is in view: thousands of lines at once would stall the window.
    const [seen, setSeen] = useState(index === 0);
    useEffect(() => {
      if (seen) return;
      const observer = new IntersectionObserver((entries) =>
        setSeen(entries.some((entry) => entry.isIntersecting)),
      );
      observer.observe(ref.current!);
      return () => observer.disconnect();
    }, [seen]);
    return (
      <code ref={ref} className="block">
        {seen && highlighter
          ? highlighter.spans(slabs, index).map(({ text, ink }, at) => (
              <span key={at} className={ink}>
                {text}
              </span>
            ))
          : slabs[index]}
        {"\n"}
      </code>
    );
  },
  (before, after) =>
    before.highlighter === after.highlighter && before.slabs[before.index] === after.slabs[after.index],
);
