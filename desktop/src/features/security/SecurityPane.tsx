import type { Security } from "@/api/types";
import { Notice } from "@/ui/Notice";
import { Row } from "@/ui/Row";
import { State } from "@/ui/State";
import { Loaded } from "@/ui/states";
import { useSecurity } from "./queries";
import { RulesForm } from "./RulesForm";
import { SECTIONS } from "./sections";

export function SecurityPane() {
  return (
    <Loaded query={useSecurity()}>
      {(state) => (
        <>
          {state.file_error && (
            <Notice tone="bad" alert>
              {state.file_error}
              {"\n"}The last good version of security.toml applies. If there was none, every tool is denied.
            </Notice>
          )}
          <div className="card">
            <Row
              title="Sandbox"
              hint={
                state.sandbox
                  ? "A command can write only its own folder and caches, and cannot read the blocked paths."
                  : "This system has none. A command that you approve can do all that you can."
              }
            >
              <State tone={state.sandbox ? "good" : "warn"}>{state.sandbox ? "On" : "Not available"}</State>
            </Row>
          </div>
          {(Object.keys(SECTIONS) as (keyof Security)[]).map((section) => (
            <RulesForm key={section} section={section} state={state} />
          ))}
        </>
      )}
    </Loaded>
  );
}
