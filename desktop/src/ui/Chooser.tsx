import { Search } from "lucide-react";
import type { ReactNode } from "react";
import { flushSync } from "react-dom";
import { type Option, Options, useOptions } from "./Options";

const MAX_SHOWN = 60;

interface Props {
  label: string;
  query: string;
  onQuery: (query: string) => void;
  options: Option[];
  onClose: () => void;
  /** A line under the list, such as what is still loading. */
  note?: ReactNode;
}

/** A search box over a list, to put in a `Modal`. */
export function Chooser({ label, query, onQuery, options, onClose, note }: Props) {
  const shown = options.slice(0, MAX_SHOWN).map((option) => ({
    ...option,
    choose() {
      // Closing hands the focus back, which must happen before the choice moves it.
      flushSync(onClose);
      option.choose();
    },
  }));
  const { list, box, onKeyDown } = useOptions(shown, query);
  const more = options.length - shown.length;
  const footer =
    note || (more > 0 ? `${more} more. Type to narrow the list.` : !shown.length && "Nothing matches.");
  return (
    <>
      <div className="flex shrink-0 items-center gap-2 border-b px-3">
        <Search className="text-muted" />
        <input
          data-autofocus
          role="combobox"
          aria-label={label}
          aria-expanded={shown.length > 0}
          aria-autocomplete="list"
          {...box}
          placeholder={label}
          spellCheck={false}
          className="h-10 min-w-0 flex-1 outline-none"
          value={query}
          onChange={(event) => onQuery(event.target.value)}
          onKeyDown={onKeyDown}
        />
      </div>
      <Options label={label} {...list} />
      <div role="status" className="shrink-0 px-3 py-2 text-sm text-muted empty:hidden">
        {footer}
      </div>
    </>
  );
}
