//! Reviewing what an import would do, and doing it.

use std::{collections::HashSet, sync::Arc};

use deckhand_agent::{Imported, Manifest};
use deckhand_core::{
    Code, Error, Result, Timestamp, Topic, Warning,
    api::{AgentReview, AgentState, ImportItem, ImportReport, ImportRequest, ImportStatus, SkillRef},
};
use deckhand_home::{Loaded, file};
use deckhand_import::{Found, Item};

use crate::{Kernel, agents::FILE, skills};

fn whole<T: Clone>(item: &T) -> Loaded<T> {
    Loaded { good: Some(Arc::new(item.clone())), error: None }
}

impl Kernel {
    pub async fn preview_import(self: &Arc<Self>, request: ImportRequest) -> Result<ImportReport> {
        self.blocking(move |kernel| kernel.import_all(&request, false)).await
    }

    /// Each item succeeds or fails by itself.
    pub async fn import(self: &Arc<Self>, request: ImportRequest) -> Result<ImportReport> {
        let report = self.blocking(move |kernel| kernel.import_all(&request, true)).await?;
        let done = report.items.iter().filter(|item| item.error.is_none());
        let started: Vec<String> = done.filter_map(|item| Some(item.agent.as_ref()?.name.clone())).collect();
        for name in &started {
            self.set_halt(name, None).await?;
            self.set_lineage(name, None).await?;
        }
        self.notify_started(&started).await;
        Ok(report)
    }

    fn import_all(&self, request: &ImportRequest, for_real: bool) -> Result<ImportReport> {
        let search = deckhand_import::search(request)?;
        let _writing = self.writing.lock();
        let mut taken = HashSet::new();
        let mut settle = |item: &Item| {
            let (noun, name, installed) = match item {
                Item::Agent(agent) => ("an agent", &agent.name, self.agents.find(&agent.name).is_some()),
                Item::Skill(skill, _) => ("a skill", &skill.name, self.skills.find(&skill.name).is_some()),
            };
            let exists = !taken.insert((noun, name.clone())) || installed;
            match (exists, for_real) {
                (true, _) if !(request.replace && for_real) => Err(Error::new(
                    Code::AlreadyExists,
                    format!("There is {noun} called {name} already. Replacing it keeps the old file."),
                )),
                (_, false) => Ok(ImportStatus::Ready),
                (true, true) => self.install(item).map(|()| ImportStatus::Replaced),
                (false, true) => self.install(item).map(|()| ImportStatus::Imported),
            }
        };
        let results: Vec<_> = search
            .found
            .iter()
            .map(|found| found.item.as_ref().map_err(Clone::clone).and_then(&mut settle))
            .collect();
        // Described last, so that an agent finds the skills that came with it.
        let agents = self.agents.all();
        let items = search
            .found
            .iter()
            .zip(results)
            .map(|(found, result)| self.report(found, &search.found, result, &agents, &taken));
        Ok(ImportReport { items: items.collect() })
    }

    fn install(&self, item: &Item) -> Result<()> {
        match item {
            Item::Agent(agent) => {
                let path = self.agents.folder_of(&agent.name)?.join(FILE);
                if path.exists() {
                    let copies =
                        (Timestamp::now().millis()..).map(|n| path.with_extension(format!("toml.{n}.bak")));
                    let copy = copies.into_iter().find(|copy| !copy.exists()).unwrap_or_default();
                    std::fs::copy(&path, copy).map_err(file::failed("keep a copy of", &path))?;
                }
                self.write_agent(&agent.name, &agent.text)
            }
            Item::Skill(skill, files) => {
                self.skills.install(&skill.name, |folder| files.copy_to(folder))?;
                self.changed(Topic::Skills, None);
                Ok(())
            }
        }
    }

    fn report(
        &self,
        found: &Found,
        all: &[Found],
        result: Result<ImportStatus>,
        agents: &[(String, Loaded<Manifest>)],
        arriving: &HashSet<(&str, String)>,
    ) -> ImportItem {
        let refusal = |error: &Error| {
            if error.code == Code::AlreadyExists { ImportStatus::Exists } else { ImportStatus::Failed }
        };
        let mut item = ImportItem {
            kind: found.kind,
            source: found.source.clone(),
            status: result.as_ref().map_or_else(refusal, |status| *status),
            error: result.err(),
            agent: None,
            review: None,
            skill: None,
            warnings: Vec::new(),
        };
        let namesake = |name: &str| {
            let same = |other: &&Found| {
                other.kind == found.kind && other.item.as_ref().is_ok_and(|item| item.name() == name)
            };
            let first = all.iter().find(same).filter(|first| first.source != found.source)?;
            Some(Warning::new(
                "name",
                format!(
                    "{} has the same name, and only one can be in use. Rename one to keep both.",
                    first.source
                ),
            ))
        };
        match &found.item {
            Ok(Item::Agent(imported)) => {
                let mut agent = self.describe_agent(&imported.name, whole(&imported.manifest));
                (agent.state, agent.crash) = (AgentState::Running, None);
                item.warnings = agent.warnings.clone();
                item.warnings.extend(namesake(&imported.name));
                (item.agent, item.review) = (Some(agent), Some(self.review(imported, arriving)));
            }
            Ok(Item::Skill(skill, _)) => {
                item.warnings = skill.warnings.clone();
                item.warnings.extend(namesake(&skill.name));
                item.skill = Some(skills::describe(&skill.name, whole(skill), agents));
            }
            Err(_) => {}
        }
        item
    }

    fn review(&self, imported: &Imported, arriving: &HashSet<(&str, String)>) -> AgentReview {
        let manifest = &imported.manifest;
        let (may, must_ask) = manifest.abilities();
        let unready = manifest.model.as_ref().filter(|model| !self.is_set_up(model));
        let skill = |name: &String| SkillRef {
            name: name.clone(),
            installed: self.skills.find(name).is_some() || arriving.contains(&("a skill", name.clone())),
        };
        AgentReview {
            may,
            must_ask,
            all_tools: manifest.grants.tools.is_none() && manifest.grants.blocked_tools != ["*"],
            missing_provider: unready
                .and_then(|model| deckhand_providers::preset_ref(model.name.split('/').next()?)),
            skills: manifest.skills.iter().filter(|name| *name != "*").map(skill).collect(),
        }
    }
}
