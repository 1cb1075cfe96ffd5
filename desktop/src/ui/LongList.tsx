import { type KeyboardEvent, type ReactElement, type ReactNode, useEffect, useState } from "react";
import { Virtualizer, type CustomItemComponentProps } from "virtua";

interface Props<T> {
  label: string;
  items: T[];
  /** The infinite query behind `items`, to fetch more as the end comes near. */
  pages?: { hasNextPage: boolean; isFetching: boolean; isError: boolean; fetchNextPage: () => unknown };
  className?: string;
  children: (item: T, index: number) => ReactElement;
}

/** Up to this many rows are all rendered, so that find-in-page and screen readers see them. */
const FEW = 40;

const Item = ({ ref, style, children }: CustomItemComponentProps) => (
  <li ref={ref} style={style}>
    {children}
  </li>
);

function moveFocus(event: KeyboardEvent<HTMLElement>) {
  const row = (event.target as HTMLElement).closest("li");
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  const target = next?.querySelector<HTMLElement>("a, button, input");
  if (!target) return;
  event.preventDefault();
  target.focus();
}

export function LongList<T>({ label, items, pages, className = "", children }: Props<T>) {
  const [seenAll, setSeenAll] = useState<number>();
  const wanted = !!pages?.hasNextPage && !pages.isFetching && !pages.isError && seenAll === items.length;
  const fetchMore = pages?.fetchNextPage;
  useEffect(() => {
    if (wanted) fetchMore?.();
  }, [wanted, fetchMore]);

  let rows: ReactNode;
  if (items.length > FEW) {
    rows = (
      <Virtualizer as="ul" item={Item} data={items}>
        {children}
      </Virtualizer>
    );
  } else {
    rows = (
      <ul>
        {items.map(children).map((row) => (
          <li key={row.key}>{row}</li>
        ))}
      </ul>
    );
  }
  return (
    <div
      role="group"
      aria-label={label}
      className={`relative min-h-0 overflow-y-auto [overflow-anchor:none] ${className}`}
      onKeyDown={moveFocus}
      onScroll={({ currentTarget: list }) => {
        if (list.scrollHeight - list.scrollTop < 3 * list.clientHeight) setSeenAll(items.length);
      }}
    >
      {rows}
    </div>
  );
}
