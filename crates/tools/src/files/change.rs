//! A write or an edit: worked out for its diff, and made only if the file is still as it was shown.

use std::{io::ErrorKind, path::PathBuf, time::Duration};

use deckhand_core::{
    api::{Output, Preview},
    digest,
};
use deckhand_gate::{Invocation, Outcome, Plan, Refusal};
use deckhand_home::file::failed;

use super::{
    MAX_READ, disk,
    paths::{Access, Paths},
};

pub(super) struct Change {
    path: PathBuf,
    shown: String,
    old: String,
    new: String,
    /// The old text reaches the caller in the diff, so it must be theirs to read.
    readable: bool,
}

impl Change {
    pub fn new(call: &Invocation, paths: &Paths) -> Outcome<Self> {
        let (path, editing) = (paths.judge(call.text("path"), Access::Write)?, call.tool == "file_edit");
        let bytes = match disk::read(&path, MAX_READ) {
            Err(error) if error.kind() == ErrorKind::NotFound && !editing => Vec::new(),
            other => other.map_err(failed("change", &path))?,
        };
        let (shown, readable) = (
            paths.shown(&path),
            call.rules.file_read.enabled && paths.judge(call.text("path"), Access::Read).is_ok(),
        );
        let (old, new) = match String::from_utf8(bytes) {
            Ok(old) if editing => (old.clone(), edited(call, &old)?),
            Err(_) if editing => {
                return Err(Refusal::failed(format!("{shown} is not UTF-8, so editing could damage it.")));
            }
            old => (
                old.unwrap_or_else(|bytes| String::from_utf8_lossy(bytes.as_bytes()).into_owned()),
                call.text("content").to_owned(),
            ),
        };
        let limit = call.rules.file_write.max_file_size;
        if new.len() as u64 > limit {
            return Err(Refusal::denied(
                "file_write.max_file_size",
                format!("{shown} would be over the limit of {limit} bytes."),
            ));
        }
        Ok(Self { path, shown, old, new, readable })
    }

    fn fingerprint(&self) -> String {
        digest(&[&self.path.to_string_lossy(), &self.old])
    }

    fn diff(&self, old: &str) -> String {
        let lines =
            similar::TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(old, self.new.as_str());
        lines.unified_diff().header(&self.shown, &self.shown).to_string()
    }

    pub fn plan(&self) -> Plan {
        let preview = Some(Preview::Diff { path: self.shown.clone(), diff: self.diff(&self.old) });
        Plan {
            preview,
            fingerprint: self.fingerprint(),
            standing: Some(self.shown.clone()),
            ..Plan::write(&self.shown)
        }
    }

    pub fn make(self, approved: &str) -> Outcome<Output> {
        if self.fingerprint() != approved {
            return Err(Refusal::failed(format!(
                "{} changed just now, so nothing was written. Read it again.",
                self.shown
            )));
        }
        disk::write(&self.path, self.new.as_bytes()).map_err(failed("write", &self.path))?;
        Ok(Output::Diff { diff: self.diff(if self.readable { &self.old } else { "" }), path: self.shown })
    }
}

fn edited(call: &Invocation, text: &str) -> Outcome<String> {
    // Reading shows every line end as \n.
    let as_in_file = |name: &str| {
        if text.contains("\r\n")
            && !(call.text("old_string").contains('\n') && text.contains(call.text("old_string")))
        {
            call.text(name).replace("\r\n", "\n").replace('\n', "\r\n")
        } else {
            call.text(name).into()
        }
    };
    let (old, new): (String, String) = (as_in_file("old_string"), as_in_file("new_string"));
    match text.matches(&old).count() {
        _ if old.is_empty() => {
            Err(Refusal::failed("old_string is empty. To write a whole file, use file_write."))
        }
        0 => Err(Refusal::failed("old_string is not in the file. Read it, and copy the text exactly.")),
        many @ 2.. if call.args["replace_all"] != true => Err(Refusal::failed(format!(
            "old_string is in the file {many} times. Give more of its surroundings, or set replace_all."
        ))),
        times if times.saturating_mul(new.len()) as u64 > MAX_READ => {
            Err(Refusal::failed("The edit would make the file too large."))
        }
        _ => Ok(text.replace(&old, &new)),
    }
}
