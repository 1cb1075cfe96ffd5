import { type RefObject, useCallback, useLayoutEffect, useRef, useState } from "react";

const NEAR_END = 4;
const UP_KEYS = ["ArrowUp", "PageUp", "Home"];

/**
 * Keeps a scroller at its end while its content grows, until the user scrolls up by any amount.
 * The scroller's first child must be the virtual list, whose height is set in its style.
 */
export function useStickToEnd(ref: RefObject<HTMLElement | null>) {
  const [away, setAway] = useState(false);
  const last = useRef({ stuck: true, top: 0, height: 0 });

  const follow = useCallback(() => {
    const scroller = ref.current;
    if (!scroller || !last.current.stuck) return;
    scroller.scrollTo({ top: scroller.scrollHeight });
    last.current = { stuck: true, top: scroller.scrollTop, height: scroller.scrollHeight };
  }, [ref]);

  const toEnd = useCallback(() => {
    last.current.stuck = true;
    setAway(false);
    follow();
  }, [follow]);

  useLayoutEffect(() => {
    const scroller = ref.current!;
    const stop = new AbortController();
    const options = { signal: stop.signal, passive: true };
    // Told by the gesture too, because the next token could undo a scroll before its event arrives.
    const letGo = () => {
      if (scroller.scrollTop > 0) last.current.stuck = false;
    };
    scroller.addEventListener("wheel", (event) => event.deltaY < -Math.abs(event.deltaX) && letGo(), options);
    scroller.addEventListener(
      "keydown",
      (event) => event.target === scroller && UP_KEYS.includes(event.key) && letGo(),
      options,
    );
    scroller.addEventListener(
      "scroll",
      () => {
        const { scrollTop: top, scrollHeight: height, clientHeight } = scroller;
        const atEnd = height - top - clientHeight <= NEAR_END;
        let { stuck } = last.current;
        if (atEnd && (top > last.current.top || height < last.current.height)) stuck = true;
        else if (!atEnd && top < last.current.top && height >= last.current.height) stuck = false;
        last.current = { stuck, top, height };
        setAway(!stuck && !atEnd);
        if (!atEnd) follow();
      },
      options,
    );
    // A resize observer would hear of the list's new height a frame late, and the text would jitter.
    const grown = new MutationObserver(() => {
      // A card that folds can leave nothing to scroll, and so no scroll event to tell of the end.
      if (!last.current.stuck && scroller.scrollHeight <= scroller.clientHeight) toEnd();
      else follow();
    });
    grown.observe(scroller.firstElementChild!, { attributeFilter: ["style"] });
    const resized = new ResizeObserver(follow);
    resized.observe(scroller);
    follow();
    return () => {
      stop.abort();
      grown.disconnect();
      resized.disconnect();
    };
  }, [ref, follow, toEnd]);

  return { away, toEnd };
}
