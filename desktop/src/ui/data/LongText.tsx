import { type ReactNode, useState } from "react";
import { count } from "../format";
import { More } from "./More";

const CHARS_PER_LINE = 200;

interface Props {
  text: string;
  /** How many are drawn at first. */
  lines: number;
  children: (shown: string) => ReactNode;
}

/** Draws the start of a text, and says how much is left. */
export function LongText({ text, lines, children }: Props) {
  const [all, setAll] = useState(false);
  const head = text
    .slice(0, lines * CHARS_PER_LINE)
    .split("\n", lines)
    .join("\n");
  const rest = text.slice(head.length).replace(/\n$/, "");
  if (!rest) return children(head);
  const left = rest.startsWith("\n")
    ? count(rest.split("\n").length - 1, "more line")
    : count(rest.length, "more character");
  return (
    <>
      {children(all ? text : head)}
      <More onClick={() => setAll(!all)}>{all ? "Show less" : `Show ${left}`}</More>
    </>
  );
}
