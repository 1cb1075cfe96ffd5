import { useQuery } from "@tanstack/react-query";
import { BookOpen, Puzzle, Trash2 } from "lucide-react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Skill } from "@/api/types";
import { DropHint, ImportButtons } from "@/features/imports/ImportButtons";
import { ImportReview } from "@/features/imports/ImportReview";
import { pickImport } from "@/features/imports/pending";
import { Button } from "@/ui/Button";
import { FilteredList } from "@/ui/FilteredList";
import { count } from "@/ui/format";
import { Menu } from "@/ui/Menu";
import { Notice } from "@/ui/Notice";
import { PageBody, PageHeader } from "@/ui/Page";
import { Tile } from "@/ui/Row";
import { Empty } from "@/ui/states";
import { attempt } from "@/ui/toast";
import { WarningCount } from "@/ui/WarningCount";
import { removeSkill, skillPath, skillsQuery } from "./queries";
import { UseInChat } from "./UseInChat";

export default function SkillsPage() {
  const skills = useQuery(skillsQuery);
  return (
    <>
      <PageHeader title="Skills" detail={skills.data?.length}>
        <ImportButtons kind="skill" />
      </PageHeader>
      <PageBody>
        <ImportReview />
        <FilteredList
          noun="skills"
          query={skills}
          empty={
            <Empty
              icon={Puzzle}
              title="No skills yet"
              actions={
                <Button look="primary" onClick={() => pickImport("skill")}>
                  Choose a file
                </Button>
              }
            >
              A skill is a set of instructions for one kind of job, kept in a SKILL.md or skill.toml. Give it
              to an agent, or type / and its name in a chat.
            </Empty>
          }
        >
          {(skill) => <SkillRow skill={skill} />}
        </FilteredList>
        <DropHint />
      </PageBody>
    </>
  );
}

function SkillRow({ skill: { name, description, used_by, warnings, file_error } }: { skill: Skill }) {
  return (
    <div data-skill={name} className="flex flex-col gap-2 py-2.5 pr-2.5 pl-4">
      <div className="flex items-center gap-3">
        <Tile icon={Puzzle} />
        <div className="min-w-0 flex-1">
          <Link
            href={skillPath(name)}
            className="flex w-fit max-w-full items-center gap-2.5 font-semibold hover:text-accent"
          >
            <span className="truncate">{name}</span>
            <WarningCount n={warnings.length} />
          </Link>
          <p className="truncate text-sm text-muted">{description || "No description"}</p>
        </div>
        {used_by.length > 0 && (
          <span className="max-w-40 truncate text-sm text-muted">
            Used by {used_by.length === 1 ? used_by[0] : count(used_by.length, "agent")}
          </span>
        )}
        <div className="flex items-center gap-1.5 pl-3">
          <UseInChat name={name} />
          <Menu
            label={`Actions for ${name}`}
            items={[
              { label: "Read", icon: BookOpen, run: () => navigate(skillPath(name)) },
              { label: "Remove", icon: Trash2, danger: true, run: () => attempt(removeSkill(name)) },
            ]}
          />
        </div>
      </div>
      {file_error && (
        <Notice tone="warn" className="mr-1.5 ml-[45px]">
          {file_error}
        </Notice>
      )}
    </div>
  );
}
