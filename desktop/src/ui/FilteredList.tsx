import { type ReactNode, useState } from "react";
import { Filter } from "./Field";
import { LongList } from "./LongList";
import { search } from "./search";
import { type Fetched, Loaded } from "./states";

interface Props<T> {
  /** In the plural. */
  noun: string;
  query: Fetched<T[]>;
  empty: ReactNode;
  children: (item: T) => ReactNode;
}

/** A card of named things with a filter box, in all four states. */
export function FilteredList<T extends { name: string; description: string }>({
  noun,
  query,
  empty,
  children,
}: Props<T>) {
  const [filter, setFilter] = useState("");
  const matches = search(query.data ?? [], filter, ({ name, description }) => [name, description]);
  if (query.data?.length === 0) return <div className="card">{empty}</div>;
  return (
    <div className={`card flex flex-col overflow-hidden ${matches.length > 2 ? "min-h-52" : "shrink-0"}`}>
      <Filter
        label={`Filter ${noun}`}
        value={filter}
        onChange={setFilter}
        className="h-[38px] rounded-t-lg border-b px-4"
      />
      <Loaded query={query}>
        {() =>
          matches.length === 0 ? (
            <p role="status" className="p-4 text-muted">
              No {noun} match.
            </p>
          ) : (
            <LongList label={`List of ${noun}`} items={matches}>
              {(item, index) => (
                <div key={item.name} className={index > 0 ? "border-t" : ""}>
                  {children(item)}
                </div>
              )}
            </LongList>
          )
        }
      </Loaded>
    </div>
  );
}
