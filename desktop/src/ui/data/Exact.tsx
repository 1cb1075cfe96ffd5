import { splitAtHidden } from "./hidden";

/** Untrusted text in the order in which it is stored, with nothing in it left unseen. */
export const Exact = ({ text }: { text: string }) => (
  <bdo dir="ltr" className="[font-variant-ligatures:none]">
    {splitAtHidden(text).map((piece, index) =>
      index % 2 ? (
        <mark key={index} className="mx-px rounded-sm border border-bad bg-bad-soft px-0.5 text-xs text-bad">
          {piece}
        </mark>
      ) : (
        piece
      ),
    )}
  </bdo>
);
