//! An agent's limits, checked before each request. The request that crosses one is still finished.

use std::time::Duration;

use deckhand_core::{Code, Error, Result, Warning, model::ModelInfo};

use super::Chat;

const HOUR: Duration = Duration::from_secs(3600);

impl Chat {
    pub(super) async fn check_budget(&self) -> Result<()> {
        let (agent, budget) = (&self.on.run.agent, self.on.agent.budget);
        let over = |used: String, limit: String, span: &str| {
            let message = format!(
                "{agent} has used {used} in the last {span}, and its budget is {limit}. Wait, or raise its budget."
            );
            Err(Error::new(Code::BudgetExceeded, message))
        };
        if let Some(limit) = budget.tokens_per_hour {
            let used = self.on.store.spend(agent, HOUR).await?.tokens
                + self.usage.input_tokens
                + self.usage.output_tokens;
            if used >= limit {
                return over(format!("{used} tokens"), limit.to_string(), "hour");
            }
        }
        for (limit, hours, span) in [
            (budget.usd_per_hour, 1, "hour"),
            (budget.usd_per_day, 24, "day"),
            (budget.usd_per_month, 720, "30 days"),
        ] {
            let Some(limit) = limit else { continue };
            let used = self.on.store.spend(agent, HOUR * hours).await?.usd + self.cost_usd.unwrap_or(0.0);
            if used >= limit {
                return over(
                    format!("${used:.*}", if used < 0.1 { 4 } else { 2 }),
                    format!("${limit}"),
                    span,
                );
            }
        }
        Ok(())
    }

    pub(super) fn warn_of_unknown_price(&self, model: &ModelInfo) {
        let budget = self.on.agent.budget;
        if model.price.is_none()
            && budget.usd_per_hour.or(budget.usd_per_day).or(budget.usd_per_month).is_some()
        {
            let name = &model.name;
            let message = format!(
                "The price of {name} is unknown, so the cost budget cannot count it. Set it in config.toml."
            );
            self.warn(Warning::new("budget", message));
        }
    }
}
