//! What the readers of stored TOML files share.

/// Without a byte order mark, and with one kind of line end.
pub(crate) fn plain_lines(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// The parser's complaint about `text`, with its line.
pub(crate) fn fault(text: &str, error: &toml::de::Error) -> String {
    let before = text.bytes().take(error.span().map_or(0, |span| span.start));
    format!("line {}: {}", before.filter(|&byte| byte == b'\n').count() + 1, error.message())
}
