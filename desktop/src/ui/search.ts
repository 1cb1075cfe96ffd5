import { useEffect, useState } from "react";

/** The items that hold every word of `query`, those whose name begins with it first. */
export function search<T>(items: T[], query: string, texts: (item: T) => [name: string, more?: string]): T[] {
  const wanted = query.trim().toLowerCase();
  if (!wanted) return items;
  const words = wanted.split(/\s+/);
  const ranks: [T[], T[], T[]] = [[], [], []];
  for (const item of items) {
    const [name = "", more = ""] = texts(item).map((text) => text?.toLowerCase());
    if (!words.every((word) => name.includes(word) || more.includes(word))) continue;
    ranks[name.startsWith(wanted) ? 0 : name.includes(wanted) ? 1 : 2].push(item);
  }
  return ranks.flat();
}

/** `text`, once the typing has paused. */
export function useSettled(text: string) {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), 120);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}
