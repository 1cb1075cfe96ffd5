//! Frame times in the real window while an answer streams into a long conversation.

use std::time::Duration;

use deckhand_tests::*;

use crate::{median, report};

const ANSWER: &str = "The **primary** fell behind because `wal_keep_size` was too low.\n\n- Check the slot\n- Restart the replica\n\n\
                      ```sql\nSELECT slot_name, active FROM pg_replication_slots WHERE NOT active;\n```\n\n";
const RECORD: &str = "void (window.gaps = [], requestAnimationFrame(function tick(_, last) { const now = performance.now(); \
                      if (last) gaps.push(now - last); requestAnimationFrame((time) => tick(time, now)); }))";

async fn gaps(window: &Window) -> Vec<f64> {
    serde_json::from_value(window.eval("gaps.splice(0)").await).unwrap()
}

pub async fn measure() {
    let provider = Provider::start().await;
    let desktop = Desktop::start(Home::using(&provider, "")).await;
    let window = Window::open(&desktop).await;
    let chat = window.api.chat("assistant").await;
    for n in 0..500 {
        provider.say(ANSWER);
        window.api.ask(&chat, &format!("Question {n}")).await;
    }
    window.click(&format!("a[href$='{}']", chat.rsplit('/').next().unwrap())).await;
    window.wait_for_text("Question 499").await;
    let tap = provider.hold();
    window.send("One more").await;
    window.wait_for_answer("running").await;
    tokio::time::sleep(Duration::from_secs(1)).await;
    window.eval(RECORD).await;
    tokio::time::sleep(Duration::from_secs(2)).await;
    let idle = gaps(&window).await.into_iter().fold(0.0, f64::max);

    let mut clock = tokio::time::interval(Duration::from_millis(5));
    for token in ANSWER.split_inclusive([' ', '\n']).cycle().take(3000) {
        clock.tick().await;
        tap.say(token);
    }
    tap.end();
    tokio::time::sleep(Duration::from_secs(1)).await;
    let gaps = gaps(&window).await;
    window.wait_for_answer("succeeded").await;
    let (longest, over) =
        (gaps.iter().copied().fold(0.0, f64::max), gaps.iter().filter(|gap| **gap > 50.0).count());
    let beside = format!(
        "frame {}; {over} of {} over; median {:.0} ms; longest at rest {idle:.0} ms",
        gaps.iter().position(|gap| *gap == longest).unwrap(),
        gaps.len(),
        median(gaps.clone())
    );
    report("longest frame at 200 tokens a second", longest, "ms", Some(0.0..=50.0), &beside);
}
