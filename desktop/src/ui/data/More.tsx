import type { ComponentProps } from "react";

/** The last line of a card, which stands for what is not drawn yet. */
export const More = (props: ComponentProps<"button">) => (
  <button
    type="button"
    className="block w-full border-t px-3 py-1 text-left font-sans text-sm font-medium text-accent -outline-offset-2 hover:bg-wash"
    {...props}
  />
);
