import { useQuery } from "@tanstack/react-query";
import { Plus } from "lucide-react";
import { Chips } from "@/ui/Chips";
import { Chooser } from "@/ui/Chooser";
import { Picker } from "@/ui/Picker";
import { search } from "@/ui/search";
import { skillsQuery } from "./queries";

export function SkillChips({ names, onChange }: { names: string[]; onChange: (names: string[]) => void }) {
  const { data, error } = useQuery(skillsQuery);
  const others = data?.filter(({ name }) => !names.includes(name)) ?? [];
  return (
    <Chips label="Chosen skills" names={names} onChange={onChange}>
      <Picker label="Skills" shown="Add a skill" icon={Plus}>
        {(pane) => (
          <Chooser
            {...pane}
            note={
              error?.message ??
              (data?.length === 0 && "No skills are installed. Import one on the Skills page.")
            }
            options={search(others, pane.query, ({ name, description }) => [name, description]).map(
              ({ name, description }) => ({
                key: name,
                label: name,
                detail: description,
                choose: () => onChange([...names, name]),
              }),
            )}
          />
        )}
      </Picker>
    </Chips>
  );
}
