import katex from "katex";
import { useLayoutEffect, useRef } from "react";

const nextFrame = () => new Promise((resume) => setTimeout(resume, 30));

/** Loading KaTeX, its first run and its fonts each fit in a frame, but not all in one. */
export async function warmUp() {
  await nextFrame();
  katex.renderToString("x^2");
  await nextFrame();
  await Promise.allSettled(
    ["1em KaTeX_Main", "italic 1em KaTeX_Math"].map((font) => document.fonts.load(font)),
  );
  await nextFrame();
}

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
