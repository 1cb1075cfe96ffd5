import { useQueries } from "@tanstack/react-query";
import { type LucideIcon, Plus } from "lucide-react";
import { useStatus } from "@/api/status";
import type { Price } from "@/api/types";
import { Chips } from "@/ui/Chips";
import { Chooser } from "@/ui/Chooser";
import type { Option } from "@/ui/Options";
import { Picker, type PickerPane } from "@/ui/Picker";
import { search } from "@/ui/search";
import { offeredQuery, useProviders } from "./queries";

interface Props {
  label: string;
  /** `provider/model`. */
  model: string | null;
  /** What having no model means here. */
  none: string;
  /** Having no model cannot be chosen. */
  required?: boolean;
  icon?: LucideIcon;
  onChange: (model: string | null) => void;
}

export function ModelPicker(props: Props) {
  return (
    <Picker label={props.label} shown={props.model ?? props.none} icon={props.icon}>
      {(pane) => <Models pane={pane} {...props} />}
    </Picker>
  );
}

function priceOf(price: Price | null | undefined) {
  if (!price) return "price unknown";
  return price.input + price.output === 0 ? "free" : `$${price.input} in, $${price.output} out per 1M`;
}

function Models({ pane, model, none, required, onChange }: Props & { pane: PickerPane }) {
  const providers = useProviders();
  const defaultModel = useStatus().data?.default_model;
  const setUp = providers.data?.filter(({ set_up }) => set_up) ?? [];
  const offers = useQueries({ queries: setUp.map(({ name }) => offeredQuery(name)) });

  const options: Option[] = setUp.flatMap((provider, index) =>
    search(offers[index]?.data ?? [], pane.query, ({ name }) => [name]).map(({ name, price }) => ({
      key: name,
      group: provider.label,
      label: name.slice(provider.name.length + 1),
      aside: priceOf(price),
      current: name === model,
      choose: () => onChange(name),
    })),
  );
  const typed = pane.query.trim();
  if (/^[^/\s]+\/\S+$/.test(typed) && !options.some(({ key }) => key === typed)) {
    options.push({ key: typed, group: "Not listed", label: `Use ${typed}`, choose: () => onChange(typed) });
  }
  if (!required && !typed) {
    const detail = none.startsWith("Default") ? (defaultModel ?? undefined) : undefined;
    options.unshift({ key: "none", label: none, detail, current: !model, choose: () => onChange(null) });
  }
  const asked = [providers, ...offers];
  const note = asked.some(({ isPending }) => isPending)
    ? "Asking providers for their models…"
    : asked.find(({ error }) => error)?.error?.message;
  return <Chooser {...pane} label="Search, or type provider/model" options={options} note={note} />;
}

export function FallbackModels({
  models,
  onChange,
}: {
  models: string[];
  onChange: (models: string[]) => void;
}) {
  return (
    <Chips label="Chosen fallbacks" names={models} onChange={onChange}>
      <ModelPicker
        label="Fallback models"
        model={null}
        none="Add a model"
        required
        icon={Plus}
        onChange={(model) => model && !models.includes(model) && onChange([...models, model])}
      />
    </Chips>
  );
}
