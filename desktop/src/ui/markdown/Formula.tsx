import katex from "katex";
import { useLayoutEffect, useRef } from "react";
import "katex/dist/katex.min.css";

export default function Formula({ tex, display }: { tex: string; display: boolean }) {
  const ref = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    const element = ref.current!;
    try {
      katex.render(tex, element, { displayMode: display, trust: false, strict: false, maxSize: 20 });
    } catch {
      element.textContent = display ? tex : `$${tex}$`;
    }
  }, [tex, display]);
  return <span ref={ref} className={display ? "block overflow-x-auto overflow-y-hidden" : undefined} />;
}
