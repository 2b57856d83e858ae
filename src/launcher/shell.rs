//! The shell script that runs someone's command.

/// The program takes the shell's place, so that a crash or a pause befalls the program itself.
/// Variables that the command sets, as in `X=1 prog`, must come before the `exec`.
pub fn script(command: &str) -> String {
    let mut program = command.trim_start();
    while let Some(length) = assignment_length(program) {
        program = program[length..].trim_start();
    }
    format!("{}exec {program}", &command[..command.len() - program.len()])
}

/// The length of the first word, if it is `NAME=VALUE` and another follows it.
fn assignment_length(text: &str) -> Option<usize> {
    let (name, _) = text.split_once('=')?;
    let is_name = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|each| each.is_ascii_alphanumeric() || each == '_');
    is_name.then(|| first_word_length(text))?
}

/// A space does not end a word inside quotes or brackets, or after a backslash.
fn first_word_length(text: &str) -> Option<usize> {
    let (mut characters, mut closers) = (text.char_indices(), Vec::new());
    let mut follows_dollar = false;
    while let Some((index, character)) = characters.next() {
        match (closers.last(), character) {
            (Some(closer), _) if *closer == character => drop(closers.pop()),
            (Some('\''), _) => {}
            (_, '\\') => drop(characters.next()),
            (_, '(') if follows_dollar => closers.push(')'),
            (_, '{') if follows_dollar => closers.push('}'),
            (_, '`') => closers.push('`'),
            (Some('"'), _) => {}
            (_, '\'' | '"') => closers.push(character),
            (Some(')'), '(') => closers.push(')'),
            (None, _) if character.is_ascii_whitespace() => return Some(index),
            _ => {}
        }
        follows_dollar = character == '$';
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_program_gets_its_variables_and_takes_the_place_of_the_shell() {
        for (variables, value) in [
            ("", ""),
            ("X=1", "1"),
            (" Y=2  X=a=b", "a=b"),
            (r#"X='a "b'"#, r#"a "b"#),
            (r#"X="it's (so""#, "it's (so"),
            (r"X=a\ b", "a b"),
            ("X=$(echo a b)", "a b"),
            ("X=$((1 + (2) + 3))", "6"),
            ("X=${UNSET:-a b}", "a b"),
        ] {
            let command = format!(r#"{variables} sh -c 'echo "$$ $X"' Z=3"#);
            let mut shell = std::process::Command::new("sh");
            shell.arg("-c").arg(script(&command)).env_remove("X");
            let child = shell.stdout(std::process::Stdio::piped()).spawn().unwrap();
            let expected = format!("{} {value}\n", child.id());
            let printed = child.wait_with_output().unwrap().stdout;
            assert_eq!(String::from_utf8_lossy(&printed), expected, "{command}");
        }
    }
}
