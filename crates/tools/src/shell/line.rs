//! Finds every command in a line of `sh`. It errs one way only: what it cannot follow is `opaque`.

use std::{iter::Peekable, str::Chars};

/// Stands in a word for text that is known only when the line runs.
pub(super) const UNKNOWN: char = '\0';
const MAX_DEPTH: usize = 12;

const SHELLS: [&str; 8] = ["sh", "bash", "dash", "zsh", "ksh", "ash", "fish", "csh"];
/// These run one of their arguments.
const WRAPPERS: [&str; 24] = [
    "env", "sudo", "doas", "xargs", "nohup", "time", "timeout", "nice", "ionice", "command", "builtin",
    "exec", "setsid", "stdbuf", "watch", "flock", "chroot", "busybox", "strace", "taskset", "unshare",
    "parallel", "script", "su",
];
const KEYWORDS: [&str; 12] =
    ["if", "then", "else", "elif", "fi", "while", "until", "do", "done", "{", "}", "!"];
/// These change what later words mean, or run text that is elsewhere.
const UNFOLLOWED: [&str; 12] =
    ["eval", "source", ".", "alias", "function", "case", "trap", "export", "hash", "read", "declare", "set"];

#[derive(Debug, Default)]
pub(super) struct Line {
    pub commands: Vec<Vec<String>>,
    /// Wrappers' arguments from each word on, any of which may be the command that they run.
    pub possible: Vec<Vec<String>>,
    pub opaque: bool,
    pub redirects: bool,
}

pub(super) fn program(word: &str) -> &str {
    word.rsplit('/').next().unwrap_or(word)
}

/// A here-document's text is not commands. Its line is opaque, so the user reads it.
fn skip_document(text: &mut Peekable<Chars>, end: &str) {
    while text.peek().is_some() && text.take_while(|c| *c != '\n').collect::<String>().trim() != end {}
}

impl Line {
    pub fn new(text: &str) -> Self {
        let mut line = Self::default();
        line.read(&mut text.chars().peekable(), None, 0);
        line
    }

    fn read(&mut self, text: &mut Peekable<Chars>, closer: Option<char>, depth: usize) {
        if depth > MAX_DEPTH {
            self.opaque = true;
            return text.for_each(drop);
        }
        let (mut words, mut word, mut is_target) = (Vec::new(), None::<String>, false);
        let mut document = String::new();
        loop {
            let next = text.next();
            if let Some(c) = next.filter(|c| !" \t\n;&|()<>".contains(*c) && Some(*c) != closer) {
                match c {
                    '#' if word.is_none() => while text.next_if(|c| *c != '\n').is_some() {},
                    '\\' if text.next_if_eq(&'\n').is_some() => {}
                    _ => self.piece(c, text, word.get_or_insert_default(), depth),
                }
                continue;
            }
            let is_redirect = matches!(next, Some('<' | '>'));
            match word.take() {
                Some(target) if std::mem::take(&mut is_target) => {
                    self.redirects |= target != "/dev/null" && target.parse::<u8>().is_err()
                }
                Some(descriptor) if is_redirect && descriptor.parse::<u8>().is_ok() => {}
                word => words.extend(word),
            }
            match next {
                Some(' ' | '\t') => continue,
                Some(c @ ('<' | '>')) => {
                    if c == '<' && text.peek() == Some(&'<') {
                        let after = text.clone().skip(1).skip_while(|c| " -'\"\\".contains(*c));
                        (self.opaque, document) =
                            (true, after.take_while(|c| c.is_alphanumeric() || *c == '_').collect());
                    }
                    while text.next_if(|c| matches!(c, '<' | '>' | '&' | '|')).is_some() {}
                    is_target = true;
                    continue;
                }
                Some('\n') if !document.is_empty() => skip_document(text, &std::mem::take(&mut document)),
                // After a word, this defines a function.
                Some('(') => self.opaque |= words.iter().any(|word| !KEYWORDS.contains(&word.as_str())),
                _ => {}
            }
            is_target = false;
            self.command(std::mem::take(&mut words), depth);
            match next {
                _ if next == closer => return,
                None => return self.opaque = true,
                Some(')') => self.opaque = true,
                Some('(') => self.read(text, Some(')'), depth + 1),
                _ => {}
            }
        }
    }

    fn piece(&mut self, c: char, text: &mut Peekable<Chars>, word: &mut String, depth: usize) {
        match c {
            '\\' => word.extend(text.next()),
            '\'' => {
                word.extend(std::iter::from_fn(|| text.next_if(|c| *c != '\'')));
                self.opaque |= text.next().is_none();
            }
            '"' => loop {
                match text.next() {
                    Some('"') => break,
                    Some('\\') if text.next_if_eq(&'\n').is_some() => {}
                    Some('\\') => word.push(text.next_if(|c| "$`\"\\".contains(*c)).unwrap_or('\\')),
                    Some('$') if text.peek() == Some(&'"') => word.push('$'),
                    Some(c @ ('$' | '`')) => self.piece(c, text, word, depth),
                    Some(c) => word.push(c),
                    None => break self.opaque = true,
                }
            },
            '$' | '`' => {
                word.push(UNKNOWN);
                match text.peek().copied() {
                    _ if c == '`' => {
                        // Inside backticks, escapes and quotes follow rules of their own.
                        let inner: String = std::iter::from_fn(|| text.next_if(|c| *c != '`')).collect();
                        self.opaque |= text.next().is_none() || inner.contains('\\');
                        self.read(&mut inner.chars().peekable(), None, depth + 1);
                    }
                    Some('(') => {
                        text.next();
                        self.read(text, Some(')'), depth + 1);
                    }
                    Some('{') => {
                        self.opaque |= !text
                            .clone()
                            .skip(1)
                            .take_while(|c| *c != '}')
                            .all(|c| c.is_alphanumeric() || c == '_')
                    }
                    Some('\'' | '"' | '[') => self.opaque = true,
                    _ => {}
                }
            }
            '*' | '?' => word.extend([UNKNOWN, c]),
            '[' | '{' if text.peek().is_some_and(|next| !next.is_whitespace() && *next != '}') => {
                word.extend([UNKNOWN, c])
            }
            c => word.push(c),
        }
    }

    fn command(&mut self, mut words: Vec<String>, depth: usize) {
        let is_assignment = |word: &str| {
            word.split_once('=')
                .is_some_and(|(name, _)| name.chars().all(|c| c.is_alphanumeric() || "_+".contains(c)))
        };
        while words.first().is_some_and(|first| KEYWORDS.contains(&first.as_str()) || is_assignment(first)) {
            // PATH, LD_PRELOAD and GIT_SSH each decide what really runs.
            self.opaque |= is_assignment(&words.remove(0));
        }
        let Some(name) = words.first().map(|first| program(first).to_owned()) else { return };
        if name == "for" {
            return self.opaque |=
                words.get(1).is_none_or(|variable| variable.chars().any(char::is_uppercase));
        }
        self.opaque |= words[0].contains(UNKNOWN) || UNFOLLOWED.contains(&name.as_str()) || depth > MAX_DEPTH;
        let is_shell = SHELLS.contains(&name.as_str());
        let finds =
            name == "find" && words.iter().any(|word| word.starts_with("-exec") || word.starts_with("-ok"));
        match &words[1..] {
            _ if depth > MAX_DEPTH => {}
            [option, ..] if name == "command" && option == "-v" => {}
            [option, script, ..] if is_shell && matches!(option.as_str(), "-c" | "-ec" | "-lc") => {
                self.opaque |= script.contains(UNKNOWN);
                self.read(&mut script.chars().peekable(), None, depth + 1);
            }
            [first, ..]
                if matches!(name.as_str(), "env" | "nohup" | "exec" | "command" | "time")
                    && !first.starts_with('-') =>
            {
                self.command(words[1..].to_vec(), depth + 1);
            }
            rest if is_shell
                || finds
                || WRAPPERS.contains(&name.as_str())
                || matches!(name.as_str(), "eval" | "trap" | "alias") =>
            {
                self.opaque |= !rest.is_empty() || is_shell;
                for (from, word) in rest.iter().enumerate().take(64) {
                    self.possible.push(rest[from..].to_vec());
                    if word.contains([' ', ';', '|']) {
                        self.read(&mut word.chars().peekable(), None, depth + 1);
                    }
                }
            }
            _ => {}
        }
        self.commands.push(words);
    }
}
