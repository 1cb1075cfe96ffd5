import { Check, type LucideIcon } from "lucide-react";
import { Fragment, type KeyboardEvent, useEffect, useId, useState } from "react";
import { isComposing, isSubmit } from "./keys";

export interface Option {
  key: string;
  label: string;
  detail?: string;
  /** Shown at the far end: a shortcut or a price. */
  aside?: string;
  group?: string;
  icon?: LucideIcon;
  current?: boolean;
  choose: () => void;
}

/** Lets a text box steer a list of options while it keeps the focus. */
export function useOptions(options: Option[], query: string) {
  const id = useId();
  const [mark, setMark] = useState({ query, key: "" });
  // By key, so that options arriving late do not move the highlight.
  const active = Math.max(0, mark.query === query ? options.findIndex(({ key }) => key === mark.key) : 0);
  const activate = (index: number) => setMark({ query, key: options.at(index % options.length)?.key ?? "" });

  /** True when the key was the list's. */
  function onKeyDown(event: KeyboardEvent) {
    if (options.length === 0 || isComposing(event.nativeEvent)) return false;
    if (event.key === "ArrowDown") activate(active + 1);
    else if (event.key === "ArrowUp") activate(active - 1);
    else if (isSubmit(event.nativeEvent)) options[active]?.choose();
    else return false;
    event.preventDefault();
    event.stopPropagation();
    return true;
  }

  const box = options.length > 0 ? { "aria-controls": id, "aria-activedescendant": `${id}-${active}` } : {};
  return { list: { id, options, active, activate }, box, onKeyDown };
}

export function Options({
  label,
  id,
  options,
  active,
  activate,
}: { label: string } & ReturnType<typeof useOptions>["list"]) {
  useEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" });
  }, [id, active]);
  if (options.length === 0) return null;
  return (
    <div
      id={id}
      role="listbox"
      aria-label={label}
      tabIndex={0}
      className="min-h-0 scroll-py-8 overflow-y-auto p-1 -outline-offset-2"
    >
      {options.map(({ key, label, detail, aside, group, icon: Icon, current, choose }, index) => (
        <Fragment key={key}>
          {group !== options[index - 1]?.group && group && (
            <div aria-hidden className="px-2 pt-2 pb-1 text-xs font-semibold text-muted">
              {group}
            </div>
          )}
          <div
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === active}
            className="flex h-8 cursor-pointer items-center gap-2 rounded-md px-2 aria-selected:bg-hover"
            onPointerMove={() => index !== active && activate(index)}
            onMouseDown={(event) => event.preventDefault()}
            onClick={choose}
          >
            {Icon && <Icon className="text-muted" />}
            <span className="truncate">{label}</span>
            <span className="flex-1 truncate text-sm text-muted">{detail}</span>
            {aside && <span className="shrink-0 text-xs text-muted">{aside}</span>}
            {current && <Check aria-label="chosen" className="text-accent" />}
          </div>
        </Fragment>
      ))}
    </div>
  );
}
