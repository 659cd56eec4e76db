//! Text files as editors save them.

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in LF.
/// A failure gives the line of the first byte that is neither.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let text = match bytes {
        // A plan starts with an ASCII character, so a zero byte shows UTF-16 without a mark.
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes)
            .map(str::to_owned)
            .map_err(|error| line_at(bytes, error.valid_up_to())),
    }?;
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, usize> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| line_at(text.as_bytes(), text.len()))?);
    }
    if odd.is_empty() {
        Ok(text)
    } else {
        Err(line_at(text.as_bytes(), text.len()))
    }
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes
        .iter()
        .take(offset)
        .filter(|&&byte| byte == b'\n')
        .count()
}
