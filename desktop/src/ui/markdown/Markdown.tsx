import { memo, useState } from "react";
import { BlockSplitter, closeOpenSpans } from "./blocks";
import { CodeBlock } from "./CodeBlock";
import { Nodes } from "./Nodes";
import { parse } from "./parse";
import "./markdown.css";
// Not loaded with the formulas: a late style sheet with fonts has the whole page laid out again mid-answer.
import "katex/dist/katex.min.css";

const Prose = memo(function Prose({ text, continues }: { text: string; continues: boolean }) {
  return (
    <div className="prose" data-continues={continues || undefined}>
      <Nodes nodes={parse(text)} />
    </div>
  );
});

/** Renders untrusted Markdown: no HTML is made from it and nothing is fetched for it. */
export const Markdown = memo(function Markdown({ text, growing }: { text: string; growing?: boolean }) {
  const [splitter] = useState(() => new BlockSplitter());
  const blocks = splitter.split(text);
  return (
    <div className="markdown">
      {blocks.map((block, index) =>
        block.kind === "code" ? (
          <CodeBlock key={index} text={block.text} language={block.language} />
        ) : (
          <Prose
            key={index}
            text={growing && index === blocks.length - 1 ? closeOpenSpans(block.text) : block.text}
            continues={block.continues}
          />
        ),
      )}
    </div>
  );
});
