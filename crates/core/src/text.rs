//! Wording that many messages share.

/// One line of at most `limit` characters, ending in `…` when it was cut.
pub fn one_line(text: &str, limit: usize) -> String {
    let mut characters = text
        .split_whitespace()
        .flat_map(|word| std::iter::once(' ').chain(word.chars().filter(|c| !c.is_control())))
        .skip(1);
    let mut line: String = characters.by_ref().take(limit).collect();
    if characters.next().is_some() {
        line.pop();
        line.truncate(line.trim_end().len());
        line.push('…');
    }
    line
}

/// `*` stands for any run of characters; nothing else is special.
pub fn wildcard(pattern: &str, text: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(rest) = text.strip_prefix(pieces.next().unwrap_or_default()) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    pieces
        .try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1))
        .is_some_and(|rest| rest.ends_with(last))
}

/// Whether a host is this domain or under it. `*.example.com` means the same as `example.com`.
pub fn is_in_domain(host: &str, domain: &str) -> bool {
    let domain = domain.trim().to_lowercase();
    let domain =
        domain.rsplit("://").next().unwrap_or_default().trim_start_matches("*.").trim_matches(['.', '/']);
    wildcard(domain, host) || host.ends_with(&format!(".{domain}"))
}

/// `1 agent`, `2 agents`.
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// `45s`, `12m`, `3h 5m`, `2d 4h`.
pub fn duration(secs: u64) -> String {
    match secs {
        0..60 => format!("{secs}s"),
        60..3600 => format!("{}m", secs / 60),
        3600..86_400 => format!("{}h {}m", secs / 3600, secs % 3600 / 60),
        _ => format!("{}d {}h", secs / 86_400, secs % 86_400 / 3600),
    }
}

/// `812 kB`, `2.74 GB`.
pub fn size(bytes: u64) -> String {
    match bytes {
        0..1_000 => format!("{bytes} B"),
        1_000..1_000_000 => format!("{} kB", bytes / 1_000),
        1_000_000..1_000_000_000 => format!("{} MB", bytes / 1_000_000),
        _ => format!("{:.2} GB", bytes as f64 / 1e9),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_line_folds_space_and_cuts_between_characters() {
        assert_eq!(one_line("  a\n\tb  ", 10), "a b");
        assert_eq!(one_line("日本語のテキスト", 4), "日本語…");
        assert_eq!(one_line("abcd", 4), "abcd");
    }

    #[test]
    fn durations_use_their_two_largest_units() {
        assert_eq!([59, 60, 3_900, 187_200].map(duration), ["59s", "1m", "1h 5m", "2d 4h"]);
    }
}
