import { Plus, X } from "lucide-react";
import { Button, IconButton } from "@/ui/Button";
import { Select } from "@/ui/Field";

export interface Parameter {
  name: string;
  type: string;
  description: string;
  required: boolean;
}

const TYPES = {
  string: "Text",
  integer: "Whole number",
  number: "Number",
  boolean: "Yes or no",
  array: "List of texts",
};

export const schemaOf = (parameters: Parameter[]) => ({
  type: "object",
  properties: Object.fromEntries(
    parameters.map(({ name, type, description }) => [
      name,
      {
        type,
        description: description || undefined,
        items: type === "array" ? { type: "string" } : undefined,
      },
    ]),
  ),
  required: parameters.filter(({ required }) => required).map(({ name }) => name),
});

interface Props {
  parameters: Parameter[];
  onChange: (parameters: Parameter[]) => void;
}

/** The rows from which a tool's schema is made. */
export function Parameters({ parameters, onChange }: Props) {
  return (
    <fieldset className="grid min-w-0 gap-2">
      <legend className="mb-1 font-medium">Arguments</legend>
      {parameters.map((parameter, index) => {
        const change = (changed: Partial<Parameter>) =>
          onChange(parameters.with(index, { ...parameter, ...changed }));
        const repeated = parameters.findIndex(({ name }) => name === parameter.name) < index;
        return (
          <div
            key={index}
            role="group"
            aria-label={`Argument ${index + 1}`}
            className="grid grid-cols-[2fr_140px_3fr_auto_auto] items-center gap-1.5"
          >
            <input
              ref={(input) => input?.setCustomValidity(repeated ? "Another argument has this name." : "")}
              autoFocus
              required
              aria-label="Name"
              placeholder="Name"
              className="input"
              value={parameter.name}
              onChange={({ target }) => change({ name: target.value.trim() })}
            />
            <Select
              aria-label="Type"
              value={parameter.type}
              onChange={({ target }) => change({ type: target.value })}
            >
              {Object.entries(TYPES).map(([type, word]) => (
                <option key={type} value={type}>
                  {word}
                </option>
              ))}
            </Select>
            <input
              aria-label="Meaning"
              placeholder="Meaning"
              className="input"
              value={parameter.description}
              onChange={({ target }) => change({ description: target.value })}
            />
            <label className="flex items-center gap-1.5 pl-1 text-sm">
              <input
                type="checkbox"
                checked={parameter.required}
                onChange={({ target }) => change({ required: target.checked })}
              />
              Required
            </label>
            <IconButton label="Remove" icon={X} onClick={() => onChange(parameters.toSpliced(index, 1))} />
          </div>
        );
      })}
      <Button
        icon={Plus}
        className="w-fit"
        onClick={() =>
          onChange([...parameters, { name: "", type: "string", description: "", required: true }])
        }
      >
        Add an argument
      </Button>
    </fieldset>
  );
}
