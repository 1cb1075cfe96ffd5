use std::sync::Arc;

use deckhand_agent::Manifest;
use deckhand_core::{
    Result, Topic,
    api::{Removed, Skill},
};
use deckhand_home::Loaded;
use deckhand_skills::Definition;

use crate::Kernel;

pub(crate) fn describe(
    name: &str,
    loaded: Loaded<Definition>,
    agents: &[(String, Loaded<Manifest>)],
) -> Skill {
    let skill = loaded.good.unwrap_or_default();
    let lists_it = |agent: &Loaded<Manifest>| {
        agent.good.as_ref().is_some_and(|agent| agent.skills.iter().any(|listed| listed == name))
    };
    Skill {
        name: name.to_owned(),
        description: skill.description.clone(),
        runtime: if skill.tools.is_empty() { "prompt_only" } else { "http" }.into(),
        version: skill.version.clone(),
        instructions: skill.instructions.clone(),
        size_bytes: skill.instructions.len() as u64,
        tools: skill.tools.iter().map(|tool| tool.info.name.clone()).collect(),
        argument_hint: skill.argument_hint.clone(),
        used_by: agents.iter().filter(|(_, agent)| lists_it(agent)).map(|(name, _)| name.clone()).collect(),
        warnings: skill.warnings.clone(),
        file_error: loaded.error.map(|error| error.message),
    }
}

impl Kernel {
    /// Without their instructions.
    pub async fn skills(self: &Arc<Self>) -> Result<Vec<Skill>> {
        self.blocking(|kernel| {
            let agents = kernel.agents.all();
            let all = kernel.skills.all().into_iter();
            Ok(all
                .map(|(name, loaded)| Skill {
                    instructions: String::new(),
                    ..describe(&name, loaded, &agents)
                })
                .collect())
        })
        .await
    }

    pub fn skill(&self, name: &str) -> Result<Skill> {
        Ok(describe(name, self.skills.get(name)?, &self.agents.all()))
    }

    pub fn remove_skill(&self, name: &str) -> Result<Removed> {
        self.skills.get(name)?;
        self.skills.remove(name)?;
        self.changed(Topic::Skills, None);
        Ok(Removed { removed: name.to_owned() })
    }

    pub fn restore_skill(&self, name: &str) -> Result<Skill> {
        self.skills.restore(name)?;
        self.changed(Topic::Skills, None);
        self.skill(name)
    }
}
