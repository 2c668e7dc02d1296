use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Text from bytes in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else in
/// Windows-1252. Every line end becomes `\n`.
///
/// Other legacy code pages share its digits and separators, so only names can come out wrong.
pub fn text_from_bytes(bytes: &[u8]) -> String {
    let wide = |word: fn([u8; 4]) -> u32| -> String {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&four| char::from_u32(word(four)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let head = &bytes[..bytes.len().min(2000)];
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |these: usize, those: usize| 4 * these > head.len() && 4 * those < these;
    let text = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..], _) => wide(u32::from_le_bytes).into(),
        ([0, 0, 0xfe, 0xff, ..], _) => wide(u32::from_be_bytes).into(),
        (_, Some((encoding, _))) => encoding.decode(bytes).0,
        _ if mostly(zeros(1), zeros(0)) => UTF_16LE.decode(bytes).0,
        _ if mostly(zeros(0), zeros(1)) => UTF_16BE.decode(bytes).0,
        _ => std::str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Into::into),
    };
    // Marks also turn up inside joined files, and old editors end a file with Ctrl-Z.
    text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{feff}', '\u{1a}', '\0'], "")
}
