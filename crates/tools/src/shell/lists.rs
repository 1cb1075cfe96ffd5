//! Command lists. An allow list is read narrowly, and a block list broadly.

use deckhand_core::text::wildcard;

use super::line::{Line, UNKNOWN, program};

/// These run nothing and touch nothing.
const HARMLESS: [&str; 4] = ["cd", "true", "false", ":"];

/// `git`, `git status` and `git status *` each allow `git status -s`. `./git` is another program.
fn allows(entry: &str, words: &[String]) -> bool {
    let wanted: Vec<&str> = entry.split_whitespace().collect();
    let fits = |(at, pattern): (usize, &&str)| {
        *pattern == "*"
            || words.get(at).is_some_and(|word| !word.contains(UNKNOWN) && wildcard(pattern, word))
    };
    wanted.iter().enumerate().all(fits)
}

/// The program in any folder, with the entry's other words anywhere after it. `-rf` is also `-f -r`.
fn blocks(entry: &str, words: &[String]) -> bool {
    let mut wanted = entry.split_whitespace();
    let is_short = |word: &str| word.len() > 1 && word.starts_with('-') && !word.starts_with("--");
    let has_flag = |flag: char| words[1..].iter().any(|word| is_short(word) && word.contains(flag));
    let is_there = |pattern: &str| {
        words[1..].iter().any(|word| wildcard(pattern, word))
            || pattern == "*"
            || is_short(pattern) && pattern.len() <= 4 && pattern.chars().skip(1).all(has_flag)
    };
    wanted.next().is_some_and(|name| wildcard(program(name), program(&words[0]))) && wanted.all(is_there)
}

impl Line {
    pub fn is_allowed_by(&self, list: &[String]) -> bool {
        let allowed = |words: &Vec<String>| {
            HARMLESS.contains(&words[0].as_str()) || list.iter().any(|entry| allows(entry, words))
        };
        list.iter().any(|entry| entry.trim() == "*") || !self.opaque && self.commands.iter().all(allowed)
    }

    pub fn blocked_by<'a>(&self, list: &'a [String]) -> Option<&'a String> {
        list.iter().find(|entry| self.commands.iter().chain(&self.possible).any(|words| blocks(entry, words)))
    }

    /// Whether an entry could match once the line's unknown parts are known.
    pub fn might_match(&self, list: &[String]) -> bool {
        let unsure = self.commands.iter().filter(|words| words.iter().any(|word| word.starts_with(UNKNOWN)));
        self.opaque
            || unsure
                .flat_map(|words| list.iter().map(move |entry| (entry, words)))
                .any(|(entry, words)| entry.split_whitespace().next().is_some_and(|name| blocks(name, words)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(entries: &[&str]) -> Vec<String> {
        entries.iter().map(ToString::to_string).collect()
    }

    #[test]
    fn a_blocked_command_is_found_wherever_it_stands() {
        let lines = [
            "curl x",
            "a; curl x",
            "a && curl",
            "a | curl",
            "a & curl",
            "a\ncurl",
            "(curl)",
            "{ curl; }",
            "echo $(curl x)",
            "echo \"$(a; curl)\"",
            "echo `curl`",
            "env A=1 curl",
            "env -i curl",
            "sh -c 'a; curl'",
            "bash -c \"sh -c curl\"",
            "/usr/bin/curl",
            "c'u'r\"l\"",
            "\\curl",
            "cu\\\nrl",
            "A=1 curl",
            ">x curl",
            "2>&1 curl",
            "if a; then curl; fi",
            "xargs -n1 curl",
            "timeout 5 curl",
            "find . -exec curl {} +",
            "eval 'curl x'",
            "cat <(curl x)",
            "nohup curl &",
            "cat <<E\nx\nE\ncurl",
            "for i in 1; do curl; done",
            "echo ${x:-$(curl)}",
            "rm -f -r x",
            "rm -fr x",
            "git -C x push",
        ];
        for text in lines {
            assert!(Line::new(text).blocked_by(&list(&["curl", "rm -rf", "git push"])).is_some(), "{text}");
        }
        for text in [
            "echo curl",
            "echo 'a; curl'",
            "a # ; curl",
            "rm -f x",
            "git pull",
            "curlew",
            "command -v curl",
            "cat <<'E'\ncurl\nE",
        ] {
            assert_eq!(Line::new(text).blocked_by(&list(&["curl", "rm -rf", "git push"])), None, "{text}");
        }
    }

    #[test]
    fn an_allow_list_needs_every_command_and_a_line_it_can_follow() {
        let allowed = list(&["git status", "ls *", "sh", "env", "echo"]);
        for text in [
            "ls",
            "git status -s 2>&1 | ls *.rs",
            "cd x && ls $HOME",
            "echo \"a $(ls)\" > f",
            "sh -c 'ls'",
            "env ls",
        ] {
            assert!(Line::new(text).is_allowed_by(&allowed), "{text}");
        }
        let refused = [
            "git push",
            "ls; id",
            "./ls",
            "$X",
            "l$X",
            "l?",
            "git $X",
            "PATH=. ls",
            "env PATH=. ls",
            "ls 'open",
            "ls $(",
            "sh x.sh",
            "echo id | sh",
            "sh -c \"$X\"",
            "ls() { id; }; ls",
            "ls <<E\n$(id)\nE",
            "echo $'\\'' ; id",
            "echo `echo \\`id\\``",
            "for PATH in .; do ls; done",
            "sh -c id",
            "env id",
        ];
        for text in refused {
            assert!(!Line::new(text).is_allowed_by(&allowed), "{text}");
        }
        assert!(!Line::new(&"$(".repeat(100_000)).is_allowed_by(&allowed));
    }
}
