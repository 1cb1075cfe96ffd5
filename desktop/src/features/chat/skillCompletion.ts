import { useQuery } from "@tanstack/react-query";
import { Puzzle } from "lucide-react";
import { useState, useSyncExternalStore } from "react";
import { skillsQuery } from "@/features/skills/queries";
import { useOptions } from "@/ui/Options";
import { search } from "@/ui/search";
import type { Draft } from "./drafts";

const MAX_SHOWN = 30;

/** Offers skills while the draft is a slash and the start of a name. */
export function useSkillCompletion(draft: Draft) {
  const typed = useSyncExternalStore(
    draft.text.subscribe,
    () => /^\/([^\s/]{0,64})$/.exec(draft.text.get())?.[1],
  );
  const [dismissed, setDismissed] = useState<string>();
  if (dismissed !== undefined && dismissed !== typed) setDismissed(undefined);
  const open = typed !== undefined && typed !== dismissed;
  const skills = useQuery({ ...skillsQuery, enabled: open }).data;
  const matches = open && skills ? search(skills, typed, ({ name }) => [name]).slice(0, MAX_SHOWN) : [];
  const options = matches.map(({ name, description, argument_hint }) => ({
    key: name,
    label: `/${name}`,
    detail: argument_hint ? `${argument_hint} · ${description}` : description,
    icon: Puzzle,
    choose: () => draft.write(`/${name} `),
  }));
  return {
    ...useOptions(options, typed ?? ""),
    open: options.length > 0,
    noneInstalled: open && typed === "" && skills?.length === 0,
    dismiss: () => setDismissed(typed),
  };
}
