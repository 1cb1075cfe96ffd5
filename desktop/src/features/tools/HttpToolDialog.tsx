import { useState } from "react";
import type { Effect } from "@/api/types";
import { Field, Select, TextField } from "@/ui/Field";
import type { Fields } from "@/ui/form";
import { FormDialog } from "@/ui/FormDialog";
import { toast } from "@/ui/toast";
import { type Parameter, Parameters, schemaOf } from "./Parameters";
import { addHttpTool } from "./queries";

const METHODS = ["POST", "GET", "PUT", "PATCH", "DELETE"];

const CONDUCTS: { label: string; effect: Effect; requires_approval: boolean }[] = [
  { label: "Changes something: asks first", effect: "write", requires_approval: false },
  { label: "Only reads: runs without asking", effect: "read", requires_approval: false },
  { label: "Only reads, but asks first", effect: "read", requires_approval: true },
  { label: "Destructive: denied until you allow it", effect: "destructive", requires_approval: false },
];

export function HttpToolDialog({
  onAdded,
  onClose,
}: {
  onAdded: (name: string) => void;
  onClose: () => void;
}) {
  const [parameters, setParameters] = useState<Parameter[]>([]);
  async function save(fields: Fields) {
    const name = fields.text("name") ?? "";
    const secret = fields.text("secret");
    const { effect, requires_approval } = CONDUCTS[fields.number("conduct") ?? 0]!;
    await addHttpTool({
      kind: "http",
      name,
      description: fields.text("description") ?? "",
      args_schema: schemaOf(parameters),
      effect,
      requires_approval,
      realms:
        fields
          .text("realms")
          ?.split(/[\s,]+/)
          .filter(Boolean) ?? [],
      http: {
        url: fields.text("url") ?? "",
        method: fields.text("method"),
        secret_header: secret && (fields.text("header") ?? "Authorization"),
        secret,
      },
    });
    toast(`Added ${name}`);
    onAdded(name);
  }
  return (
    <FormDialog title="Add HTTP tool" action="Add" save={save} onClose={onClose}>
      <TextField data-autofocus required label="Name" name="name" placeholder="tickets.create" />
      <TextField
        required
        label="Description"
        name="description"
        hint="Agents find the tool by these words."
      />
      <div className="grid grid-cols-[110px_1fr] gap-3">
        <Field label="Method">
          {(control) => (
            <Select {...control} name="method">
              {METHODS.map((method) => (
                <option key={method}>{method}</option>
              ))}
            </Select>
          )}
        </Field>
        <TextField
          required
          label="URL"
          name="url"
          type="url"
          hint="The arguments are sent as JSON, or with GET in the query."
        />
      </div>
      <Parameters parameters={parameters} onChange={setParameters} />
      <Field label="Effect">
        {(control) => (
          <Select {...control} name="conduct">
            {CONDUCTS.map(({ label }, index) => (
              <option key={label} value={index}>
                {label}
              </option>
            ))}
          </Select>
        )}
      </Field>
      <div className="flex gap-3">
        <TextField label="Secret" name="secret" type="password" hint="Optional. It is stored encrypted." />
        <TextField label="Header for the secret" name="header" placeholder="Authorization" />
      </div>
      <TextField
        label="Realms"
        name="realms"
        hint="Separated by commas. With none, every conversation sees it."
      />
    </FormDialog>
  );
}
